using System.Runtime.CompilerServices;
using Weft.Runtime.Windows;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>Memory of every rank that the others read and write without its help. Offsets count elements.</summary>
/// <remarks>
/// An access needs an epoch: a lock, a fence, or <see cref="Start"/>. A put or an accumulate has taken effect
/// after the next flush, or the end of its epoch. Any thread or fiber may call anything.
/// </remarks>
public sealed partial class Window<T> : IDisposable
    where T : unmanaged
{
    private readonly WindowCore _core;
    private readonly bool _isOverUnmanagedMemory;
    private int _isUnpinned;

    internal Window(WindowCore core, bool isOverUnmanagedMemory = false) => (_core, _isOverUnmanagedMemory) = (core, isOverUnmanagedMemory);

    /// <summary>This rank's elements. An allocated window starts as zeros.</summary>
    public Span<T> Local => SpanOf(_core.Channel.Rank);

    /// <summary>The scheme of its locks; never <see cref="PassiveSync.Auto"/>.</summary>
    public PassiveSync Sync => _core.Sync;

    internal WindowCore Core => _core;

    /// <summary>How many elements a rank has.</summary>
    public long CountOf(int rank) => _core.TargetAt(rank).Count;

    /// <summary>Whether <see cref="SpanOf(int)"/> can give that rank's elements: its own, or those that Weft allocated on this host.</summary>
    public unsafe bool IsShared(int rank) => _core.TargetAt(rank).Shared is not null || rank == _core.Channel.Rank;

    /// <summary>The elements of a rank on this host, for plain loads and stores.</summary>
    public Span<T> SpanOf(int rank) => CountOf(rank) is var count && count <= int.MaxValue
        ? SpanOf(rank, 0, (int)count)
        : throw new InvalidOperationException($"{count} elements do not fit a span; take a part with SpanOf(rank, offset, count)");

    /// <inheritdoc cref="SpanOf(int)"/>
    public unsafe Span<T> SpanOf(int rank, long offset, int count)
    {
        Target target = _core.TargetAt(rank);
        _core.CheckBounds(target, offset, count);
        const string Why = "is on another host, or over that rank's own memory; use Get and Put";
        if (!IsShared(rank)) throw new InvalidOperationException($"rank {_core.Vni.Rank}: the window of rank {rank} {Why}");
        Visitor visitor = _core.Visit();
        if (!target.IsLent) target.IsLent = true;
        visitor.Leave();
        return new Span<T>((T*)target.Shared + offset, count);
    }

    /// <summary>Waits for a lock on one rank's part. That rank need not call Weft meanwhile.</summary>
    /// <exception cref="RankFailedException">That rank has died, or one that may hold the lock.</exception>
    public Epoch Lock(int rank, LockKind kind) => new(_core.Epochs.Lock(rank, kind));

    /// <summary>Waits for a shared lock on every rank's part. It passes over ranks that have died.</summary>
    /// <exception cref="RankFailedException">A rank that may hold an exclusive lock has died.</exception>
    public Epoch LockAll() => new(_core.Epochs.LockAll());

    /// <summary>Collective. Completes all accesses of all ranks, and opens an epoch that lasts until the next lock or <see cref="Start"/>.</summary>
    public void Fence() => _core.Epochs.Fence();

    /// <inheritdoc cref="Fence"/>
    public ValueTask FenceAsync() => _core.Epochs.FenceAsync();

    /// <summary>Lets these ranks access this one, until <see cref="Wait"/>.</summary>
    public void Post(params ReadOnlySpan<int> origins) => _core.Epochs.Pairwise.Post(origins);

    /// <summary>Waits until these ranks have called <see cref="Post"/>, and opens an epoch on them.</summary>
    public void Start(params ReadOnlySpan<int> targets) => _core.Epochs.Start(targets);

    /// <summary>Ends the epoch that <see cref="Start"/> opened.</summary>
    public void Complete() => _core.Epochs.Pairwise.Complete();

    /// <summary>Waits until the ranks given to <see cref="Post"/> have called <see cref="Complete"/>.</summary>
    public void Wait() => _core.Epochs.Pairwise.Wait();

    /// <summary>Waits until this rank's accesses to that one have taken effect.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Flush(int rank)
    {
        _core.TargetAt(rank).Flush();
        Interlocked.MemoryBarrier();
    }

    /// <inheritdoc cref="Flush"/>
    public ValueTask FlushAsync(int rank)
    {
        Interlocked.MemoryBarrier();
        return _core.TargetAt(rank).NewFlush(isBlocking: false)?.StartAsync().WithoutStatus ?? default;
    }

    /// <summary>Waits until all of this rank's accesses have taken effect.</summary>
    public void FlushAll()
    {
        _core.CheckOpen();
        _core.Epochs.FlushAll();
    }

    /// <summary>Waits until the buffers of the started accesses to that rank are free. Blocking accesses never need it.</summary>
    /// <remarks>It waits as long as <see cref="Flush"/> does; a request's own wait is the quicker way.</remarks>
    public void FlushLocal(int rank) => Flush(rank);

    /// <summary>Refuses later calls on this rank. Its part stays open to the others until all have disposed of theirs.</summary>
    /// <remarks>It waits for that only if the window lies over memory that is not an array, which its owner might free next.
    /// Once a member has died, it makes the others stop their accesses to that memory instead. A death does not make it throw.</remarks>
    public void Dispose()
    {
        _core.Dispose(hasFailed: false);
        if (!_isOverUnmanagedMemory) return;
        _core.Withdrawal.Await();
        if (Interlocked.Exchange(ref _isUnpinned, 1) == 0) _core.Memory.Unpin();
    }
}
