using System.Runtime.CompilerServices;
using Weft.Runtime.Windows;
using Weft.ThreadSafety;

namespace Weft;

/// <summary>Memory of which each rank owns a part, and which the other ranks read and write without the owner's help.</summary>
/// <remarks>
/// <para><see cref="Communicator.AllocateWindow"/> makes one. Offsets count elements, and any thread or fiber may make any
/// call.</para> <para>A rank may access a part only during an <em>epoch</em>, which is a stretch of time that <see cref="Lock"/>,
/// <see cref="LockAll"/>, <see cref="Fence"/> or <see cref="Start"/> opens. A write is sure to have taken effect after the next
/// <see cref="Flush"/>, or at the end of its epoch.</para>
/// </remarks>
/// <typeparam name="T">The type of the elements.</typeparam>
public sealed partial class Window<T> : IDisposable
    where T : unmanaged
{
    private readonly WindowCore _core;
    private readonly bool _isOverUnmanagedMemory;
    private int _isUnpinned;

    internal Window(WindowCore core, bool isOverUnmanagedMemory = false) => (_core, _isOverUnmanagedMemory) = (core, isOverUnmanagedMemory);

    /// <summary>
    /// This rank's own part, for plain reads and writes. The span must not be used after the window has been disposed of.
    /// </summary>
    /// <exception cref="InvalidOperationException">The part has more elements than a span can hold.</exception>
    /// <include file="SharedDocs.xml" path="//window/*"/>
    public Span<T> Local => SpanOf(_core.Channel.Rank);

    /// <summary>How the window's locks work. If <see cref="PassiveSync.Auto"/> was asked for, this is the scheme that Weft chose.</summary>
    public PassiveSync Sync => _core.Sync;

    internal WindowCore Core => _core;

    /// <summary>Tells how large a rank's part is. It is not collective.</summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <returns>The number of its elements.</returns>
    /// <include file="SharedDocs.xml" path="//windowRank/*"/>
    public long CountOf(int rank) => _core.TargetAt(rank).Count;

    /// <summary>Tells whether <see cref="SpanOf(int)"/> can give a rank's part. It is not collective.</summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <returns>True for this rank's own part, and for those that Weft allocated in memory that this rank shares.</returns>
    /// <include file="SharedDocs.xml" path="//windowRank/*"/>
    public unsafe bool IsShared(int rank) => _core.TargetAt(rank).Shared is not null || rank == _core.Channel.Rank;

    /// <summary>Gives the part of a rank on this host as plain memory. It is not collective.</summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <returns>Its elements. The span must not be used after the window has been disposed of.</returns>
    /// <exception cref="InvalidOperationException">
    /// The part is not shared with this rank, or has more elements than a span can hold.
    /// </exception>
    /// <include file="SharedDocs.xml" path="//windowRank/*"/>
    public Span<T> SpanOf(int rank) => CountOf(rank) is var count && count <= int.MaxValue
        ? SpanOf(rank, 0, (int)count)
        : throw new InvalidOperationException($"{count} elements do not fit a span; take a part with SpanOf(rank, offset, count)");

    /// <summary>Gives some elements of the part of a rank on this host as plain memory. It is not collective.</summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <param name="offset">The index of the first element.</param>
    /// <param name="count">The number of elements.</param>
    /// <returns>The elements. The span must not be used after the window has been disposed of.</returns>
    /// <exception cref="ArgumentOutOfRangeException">There is no such rank, or the elements lie outside its part.</exception>
    /// <exception cref="InvalidOperationException">The part is not shared with this rank.</exception>
    /// <include file="SharedDocs.xml" path="//window/*"/>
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

    /// <summary>
    /// Waits for a lock on one rank's part, and opens an epoch in which to access it. That rank need not call Weft meanwhile. It is
    /// not collective.
    /// </summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <param name="kind">Whether others may hold a shared lock at the same time.</param>
    /// <returns>The epoch. Dispose of it to complete the accesses and unlock.</returns>
    /// <exception cref="RankFailedException">That rank has died, or one that may hold the lock has.</exception>
    /// <exception cref="InvalidOperationException">The caller is a thread of your own, and already holds a conflicting lock.</exception>
    /// <include file="SharedDocs.xml" path="(//windowRank|//windowWait)/*"/>
    public Epoch Lock(int rank, LockKind kind) => new(_core.Epochs.Lock(rank, kind));

    /// <summary>
    /// Waits for a shared lock on every rank's part, and opens an epoch on all of them. It passes over ranks that have died. It is
    /// not collective.
    /// </summary>
    /// <returns>The epoch. Dispose of it to complete the accesses and unlock.</returns>
    /// <exception cref="RankFailedException">A rank that may hold an exclusive lock has died.</exception>
    /// <exception cref="InvalidOperationException">The caller is a thread of your own, and already holds an exclusive lock.</exception>
    /// <include file="SharedDocs.xml" path="(//window|//windowWait)/*"/>
    public Epoch LockAll() => new(_core.Epochs.LockAll());

    /// <summary>
    /// Collective. Waits until the accesses of all ranks have taken effect, and opens an epoch on every part. Every rank of the
    /// window must call it. The epoch lasts until the next lock or <see cref="Start"/>.
    /// </summary>
    /// <exception cref="RankFailedException">A rank of the window has died.</exception>
    /// <include file="SharedDocs.xml" path="(//window|//windowWait)/*"/>
    public void Fence() => _core.Epochs.Fence();

    /// <inheritdoc cref="Fence"/>
    public ValueTask FenceAsync() => _core.Epochs.FenceAsync();

    /// <summary>
    /// Lets some ranks access this rank's part until <see cref="Wait"/>. Each of them calls <see cref="Start"/> and then
    /// <see cref="Complete"/>. It is not collective.
    /// </summary>
    /// <param name="origins">The ranks that will access this one.</param>
    /// <exception cref="InvalidOperationException">It has been called before, with no <see cref="Wait"/> since.</exception>
    /// <exception cref="RankFailedException">One of those ranks has died.</exception>
    /// <include file="SharedDocs.xml" path="(//windowRank|//windowWait)/*"/>
    public void Post(params ReadOnlySpan<int> origins) => _core.Epochs.Pairwise.Post(origins);

    /// <summary>
    /// Waits until some ranks have named this one in <see cref="Post"/>, and opens an epoch on their parts. It is not collective.
    /// </summary>
    /// <param name="targets">The ranks that this one will access.</param>
    /// <exception cref="InvalidOperationException">It has been called before, with no <see cref="Complete"/> since.</exception>
    /// <exception cref="RankFailedException">One of those ranks has died.</exception>
    /// <include file="SharedDocs.xml" path="(//windowRank|//windowWait)/*"/>
    public void Start(params ReadOnlySpan<int> targets) => _core.Epochs.Start(targets);

    /// <summary>
    /// Completes this rank's accesses, ends the epoch that <see cref="Start"/> opened, and tells the ranks that it named. It is not
    /// collective.
    /// </summary>
    /// <exception cref="InvalidOperationException">There was no <see cref="Start"/> before it.</exception>
    /// <exception cref="RankFailedException">One of those ranks has died.</exception>
    /// <include file="SharedDocs.xml" path="(//window|//windowWait)/*"/>
    public void Complete() => _core.Epochs.Pairwise.Complete();

    /// <summary>
    /// Waits until the ranks that <see cref="Post"/> named have called <see cref="Complete"/>. Their writes have then taken effect.
    /// It is not collective.
    /// </summary>
    /// <exception cref="InvalidOperationException">There was no <see cref="Post"/> before it.</exception>
    /// <exception cref="RankFailedException">One of those ranks has died.</exception>
    /// <include file="SharedDocs.xml" path="(//window|//windowWait)/*"/>
    public void Wait() => _core.Epochs.Pairwise.Wait();

    /// <summary>Waits until this rank's accesses to one part have taken effect. The epoch stays open. It is not collective.</summary>
    /// <param name="rank">The rank that owns the part.</param>
    /// <exception cref="RankFailedException">That rank has died, and an access may not have arrived.</exception>
    /// <include file="SharedDocs.xml" path="//windowRank/*"/>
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

    /// <summary>Waits until this rank's accesses to all parts have taken effect. The epochs stay open. It is not collective.</summary>
    /// <exception cref="RankFailedException">A rank has died, and an access to it may not have arrived.</exception>
    /// <include file="SharedDocs.xml" path="//window/*"/>
    public void FlushAll()
    {
        _core.CheckOpen();
        _core.Epochs.FlushAll();
    }

    /// <summary>
    /// Waits until the buffers of this rank's started accesses to one part may be reused. Blocking accesses never need it. It is
    /// not collective.
    /// </summary>
    /// <remarks>It waits as long as <see cref="Flush"/> does. To wait for a request itself is quicker.</remarks>
    /// <inheritdoc cref="Flush"/>
    public void FlushLocal(int rank) => Flush(rank);

    /// <summary>
    /// Closes the window on this rank. Its part stays open to the other ranks until all have disposed of theirs. It is not
    /// collective.
    /// </summary>
    /// <remarks>
    /// It waits for the others only if the window lies over memory that is not an array, which its owner might free next. Once a
    /// member has died, it makes the others stop their accesses to that memory instead. A death does not make it throw.
    /// </remarks>
    public void Dispose()
    {
        _core.Dispose(hasFailed: false);
        if (!_isOverUnmanagedMemory) return;
        _core.Withdrawal.Await();
        if (Interlocked.Exchange(ref _isUnpinned, 1) == 0) _core.Memory.Unpin();
    }
}
