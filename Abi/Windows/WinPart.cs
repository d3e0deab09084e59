using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>Why this rank may access one target, apart from the epochs that cover all.</summary>
internal enum Grant
{
    None,
    Started,
    SharedLock,
    ExclusiveLock,

    /// <summary>With <c>MPI_MODE_NOCHECK</c> the program vouches that nobody conflicts, so no lock is taken.</summary>
    UncheckedLock,
}

/// <summary>One rank's part of a window, as the target of this rank's calls.</summary>
/// <remarks>MPI forbids freeing a window during a call on it, so its memory is used with no visit.</remarks>
internal sealed unsafe class WinPart
{
    private readonly Win _win;
    private readonly long _unit, _bytes;
    private readonly StartedAccesses _started = new();
    private long _requested, _flushed;

    public WinPart(Win win, int rank)
    {
        WindowCore window = win.Core;
        _win = win;
        Target = window.TargetAt(rank);
        Mapped = Target.Copied;
        _unit = window.Members[rank].Unit;
        _bytes = window.Memory.Attached is null ? Target.Count : long.MaxValue;
    }

    public Target Target { get; }

    /// <summary>Null unless accesses are this process's own loads and stores.</summary>
    public byte* Mapped { get; }

    public Grant Grant { get; set; }

    public int LockTicket { get; set; }

    public bool IsLocked => Grant >= Grant.SharedLock;

    /// <summary>The offset in bytes of so many of a dense type.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Locate(long displacement, Datatype type, long bytes) => Locate(displacement, type.Map.Placed.Origin, 0, bytes);

    /// <summary>The offset of the layout's origin.</summary>
    public long Locate(long displacement, in PlacedLayout places) =>
        Locate(displacement, places.Origin, places.Layout.Low, places.Layout.High);

    /// <summary>Leaves the access to the next flush, unless the program wants a request for it.</summary>
    public int Start(Operation access, bool isRequested)
    {
        if (!isRequested)
        {
            _started.Start(access);
            return MpiRequest.Ended;
        }

        ValueTask work = access.StartAsync().WithoutStatus;
        Interlocked.Increment(ref _requested);
        return MpiRequest.For(work, _win);
    }

    /// <summary>Waits until the buffers of all accesses are free. Returns whether there was any.</summary>
    public bool FinishStarted()
    {
        bool hasAny = _started.Finish();
        long requested = Volatile.Read(ref _requested);
        if (requested == Volatile.Read(ref _flushed)) return hasAny;

        // The program holds their handles, so only a flush can wait for them.
        Target.Flush();
        Volatile.Write(ref _flushed, requested);
        return true;
    }

    /// <inheritdoc cref="StartedAccesses.Discard"/>
    public void DiscardStarted()
    {
        _started.Discard();
        Volatile.Write(ref _flushed, Volatile.Read(ref _requested));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Locate(long displacement, long origin, long low, long high)
    {
        long overflow = Math.BigMul(displacement, _unit, out long offset);
        offset += origin;
        if ((overflow != 0 && _unit != 1) || offset + low < 0 || high > _bytes - offset) Refuse(displacement, offset + low, high - low);
        if (displacement < 0 && _bytes != long.MaxValue) Refuse(displacement, offset + low, high - low);
        return offset;
    }

    [DoesNotReturn]
    private void Refuse(long displacement, long first, long bytes)
    {
        if (displacement < 0) throw Errors.Negative(ErrorClass.Disp, "the target displacement", displacement);
        throw new AbiException(
            ErrorClass.RmaRange,
            $"{bytes} bytes at offset {first} lie outside the window of rank {Target.Rank}, which has {Target.Count}");
    }
}
