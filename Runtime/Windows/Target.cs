using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows.Locks;
using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>
/// One rank's part of a window, as this rank reaches it: by its own loads and stores, or through the guard.
/// Thread-safe.
/// </summary>
/// <remarks>Its addresses are good only during a <see cref="WindowCore.Visit"/>.</remarks>
internal sealed unsafe class Target
{
    // Two counts in one word, so that a contender becomes a holder in one step.
    private const long OneEpoch = 1, OneContender = 1L << 32;

    private readonly WindowCore _window;
    private readonly SharedRegion? _mapping;

    // Null where that kind of access must go through the guard.
    private readonly byte* _copied, _atomics, _control;
    private Origin? _origin;
    private long _claims;

    public Target(WindowCore window, int rank)
    {
        Member member = window.Members[rank];
        (_window, Rank, Count, Reach) = (window, rank, member.Count, member.Count);
        bool isSelf = rank == window.Channel.Rank;
        if (isSelf)
        {
            Control = window.Memory.Control;
            Shared = window.Memory.Data;
        }
        else if (window.SharesHostWith(rank))
        {
            long controlBytes = window.Memory.ControlBytes;
            long dataBytes = member.IsAllocated ? Count * window.Element.Size : 0;
            _mapping = SharedRegion.TryOpen(window.RegionNames[rank], controlBytes + dataBytes);
            Control = _mapping is null ? null : _mapping.Address;
            Shared = _mapping is not null && member.IsAllocated ? Control + controlBytes : null;
            if (_mapping is not null && window.Memory.Common is { } common) Shared = common.PartOf(rank);
        }

        if (!isSelf && (!window.UsesSharedMemory || window.Sync == PassiveSync.DeferredMessage)) return;
        _copied = Shared;
        _atomics = window.HasProviderAtomics(isControl: false) ? null : Shared;
        _control = window.HasProviderAtomics(isControl: true) ? null : Control;
    }

    /// <summary>No rank: it admits any access at any time, and none does anything.</summary>
    public Target(WindowCore window) =>
        (_window, Rank, Count, Reach, _claims) = (window, Status.NoRank, long.MaxValue, long.MaxValue, OneEpoch);

    public int Rank { get; }

    public long Count { get; }

    /// <summary>Its count, or less than none once it has died, so that the range check refuses every later access for free.</summary>
    public long Reach { get; private set; }

    public bool HasDied => Reach < 0;

    /// <summary>Whether it has died with none of this rank's accesses undone, so that a flush of all has nothing to report.</summary>
    public bool IsSettled => HasDied && _origin is not { HasUndoneAccesses: true };

    /// <summary>Its elements and its control block, where this process can address them.</summary>
    public byte* Shared { get; }

    /// <inheritdoc cref="Shared"/>
    public byte* Control { get; }

    /// <summary>Its elements, if puts and gets are plain copies.</summary>
    public byte* Copied => _copied;

    /// <summary>How many open epochs of this rank name it.</summary>
    public int Epochs => (int)_claims;

    /// <summary>How many callers wait for its lock, or have given up such a wait.</summary>
    public int Contenders => (int)(_claims / OneContender);

    public bool IsClaimedBeyond(int epochs) => Volatile.Read(ref _claims) > epochs * OneEpoch;

    /// <summary>True when no other caller of this rank has a claim on it.</summary>
    public bool OnContending() => Interlocked.Add(ref _claims, OneContender) == OneContender;

    public void OnTurnedAway() => Interlocked.Add(ref _claims, -OneContender);

    public void OnDeath() => Reach = -1;

    public void OnLocked() => Interlocked.Add(ref _claims, OneEpoch - OneContender);

    public void OnEpochOpened() => Interlocked.Add(ref _claims, OneEpoch);

    public void OnEpochClosed() => Interlocked.Add(ref _claims, -OneEpoch);

    public Origin? KnownOrigin => _origin;

    /// <summary>Whether the program has been given a span of its elements.</summary>
    public bool IsLent { get; set; }

    /// <summary>Carries out a step on memory that this process can address.</summary>
    public static void Perform(Step step, long length, ElementType element, byte* control, byte* data, UserBuffer source, UserBuffer result)
    {
        byte* place = (step.IsControl ? control : data) + step.Offset;
        var gates = new ElementGates(control);
        if (step.Verb == Verb.Put) source.Slice(0, length).CopyTo(new UserBuffer(place, length));
        else if (step.Verb == Verb.Get) new UserBuffer(place, length).CopyTo(result);
        else if (step.Verb == Verb.CompareExchange) Atomics.CompareExchange(place, ref source.Start, ref result.Start, element.Size, gates);
        else if (element.Split is not null) Atomics.ApplyToSplit(element, step, place, source, result, gates);
        else Atomics.Apply(
            element.KernelFor((Op)step.Argument),
            place,
            ref source.Start,
            ref step.Fetches ? ref result.Start : ref Unsafe.NullRef<byte>(),
            length,
            gates);

        // What is read after a flag must not be older than the flag.
        if (step.Fetches) Volatile.ReadBarrier();
    }

    /// <summary>False when the access must go through the guard.</summary>
    public bool TryPerform(Step step, long length, UserBuffer source, UserBuffer result)
    {
        if (length == 0 || Rank == Status.NoRank) return true;
        if ((step.IsAtomic ? _atomics : _copied) is null) return false;
        Visitor visitor = _window.Visit();
        try
        {
            Perform(step, length, _window.Element, Control, Shared, source, result);
            return true;
        }
        finally
        {
            visitor.Leave();
        }
    }

    /// <summary>An operation that is ready to be given its source and posted.</summary>
    public AccessOperation NewAccess(Step step, long length, UserBuffer result, bool isBlocking, IDisposable? resultPin = null)
    {
        if (_origin is null) Interlocked.CompareExchange(ref _origin, new Origin(_window, Rank), null);
        _origin.OnStarting(step.Verb);
        return AccessOperation.Rent(_window.Channel, Access.Rent(_origin, step, length, result), resultPin, isBlocking);
    }

    /// <summary>The same for bytes that lie in the window as the layout says, from the step's offset.</summary>
    public AccessOperation NewAccess(Step step, in Layout places, HeldBuffer result)
    {
        AccessOperation operation = NewAccess(step, places.Length, result.Buffer, isBlocking: false, result.Hold);
        if (!places.IsContiguous) operation.SpreadOver(places);
        return operation;
    }

    public void Run(Step step, long length = 0, UserBuffer source = default, UserBuffer result = default) =>
        NewAccess(step, length, result, isBlocking: true).Over(source).Run();

    /// <summary>Null when there is nothing to wait for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Operation? NewFlush(bool isBlocking)
    {
        if (_origin is not { } origin || !(origin.IsBusy || _window.Sync == PassiveSync.DeferredMessage)) return null;
        return NewAccess(new Step(Verb.Flush), 0, default, isBlocking);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Flush() => NewFlush(isBlocking: true)?.Run();

    /// <summary>Updates a word of its control block, and returns the old value. The operation is Sum, Or or Replace.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Update(long offset, Op op, long operand)
    {
        if (_control is null) return Fetch(new Step(Verb.GetAccumulate, (byte)op, Offset: offset), operand, 0);
        ref long word = ref *(long*)(_control + offset);
        Visitor visitor = _window.Visit();
        long old = op switch
        {
            Op.Sum => Interlocked.Add(ref word, operand) - operand,
            Op.Or => Interlocked.Or(ref word, operand),
            _ => Interlocked.Exchange(ref word, operand),
        };
        visitor.Leave();
        return old;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long CompareExchange(long offset, long value, long comparand)
    {
        if (_control is null) return Fetch(new Step(Verb.CompareExchange, Offset: offset), value, comparand);
        Visitor visitor = _window.Visit();
        long old = Interlocked.CompareExchange(ref *(long*)(_control + offset), value, comparand);
        visitor.Leave();
        return old;
    }

    /// <summary>Asks the queue in its <see cref="WindowServer"/>.</summary>
    public bool TryLock(LockRequest request) => Fetch(request.As(Verb.TryLock), 0, 0) != 0;

    public void Release()
    {
        if (_mapping is not null) Quarantine.Release(_mapping, IsLent);
    }

    // A fiber that was suspended halfway through a lock's protocol could hold up one that has no stack to wait on.
    private long Fetch(Step step, long operand, long comparand)
    {
        long* words = stackalloc long[] { operand, comparand, 0 };
        AccessOperation access = NewAccess(step with { IsControl = true }, sizeof(long), UserBuffer.Of(words + 2, 1), isBlocking: true);
        access.Over(UserBuffer.Of(words, 2)).Start().BlockThread();
        access.WaitAndFinish();
        return words[2];
    }
}
