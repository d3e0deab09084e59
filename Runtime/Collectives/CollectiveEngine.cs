using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Launch;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>The collectives of one communicator: numbers the calls, and keeps the caller's memory in place while one runs.</summary>
internal sealed class CollectiveEngine
{
    private readonly Channel _channel;
    private readonly SlotCollectives? _slots;
    private readonly Sides? _sides;
    private readonly Timeline? _timeline;

    /// <param name="communicators">The communicator's own channel.</param>
    /// <param name="pool">This rank's desks, if every rank has leased one for it.</param>
    /// <param name="desks">Each rank's desk; null when each has its first.</param>
    public CollectiveEngine(Channel communicators, DeskPool? pool = null, int[]? desks = null)
    {
        _channel = communicators.Sequenced();
        _timeline = _channel.Local.Timeline;
        Sequence = new CallSequence(_channel);
        Hosts = HostLayout.Of(_channel);
        _slots = pool is null ? null : new SlotCollectives(_channel, Sequence, pool, desks);
    }

    /// <summary>For the data collectives of an intercommunicator, which take their turns among those of both sides.</summary>
    public CollectiveEngine(CollectiveEngine ofBoth, Sides sides)
    {
        (_channel, Sequence, _timeline) = (ofBoth._channel, ofBoth.Sequence, ofBoth._timeline);
        _sides = sides;
    }

    public Channel Channel => _channel;

    public CallSequence Sequence { get; }

    /// <summary>Null unless the ranks span several hosts and some share one.</summary>
    public HostLayout? Hosts { get; }

    public bool HasSlots => _slots is not null;

    /// <summary>Takes the next place in the sequence. Bad arguments must be refused first, so that the ranks stay in step.</summary>
    public Turn Begin(CollectiveKind kind, bool isBlocking, int root = 0, long agreed = 0, Label? label = null)
    {
        if (RefusalOf(kind, root) is { } refusal) return isBlocking ? throw refusal : new Turn(refusal);
        CallSequence.Place place = Sequence.Enter();
        return new Turn(place, TeamAt(place, kind, root, agreed, isBlocking, label), SpanOf(kind, isBlocking));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask Barrier(bool isBlocking, CollectiveKind kind = CollectiveKind.Barrier) => _slots is null
        ? StartWithMessages(new CollectiveCall(kind), 0, default, default, isBlocking)
        : RunInSlots(kind, 0, default, default, default, isBlocking);

    /// <summary>For a caller that will wait through <see cref="Attendance"/>.</summary>
    public ValueTask StartAttendedBarrier() => _slots is null
        ? StartWithMessages(new CollectiveCall(CollectiveKind.Barrier) { IsAttended = true }, 0, default, default, isBlocking: false)
        : Barrier(isBlocking: false);

    /// <summary>
    /// The usual blocking allreduce, of two buffers that are equally long and have no gaps. False, with nothing done, for
    /// any other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAllreduceInSlots(UserBuffer data, UserBuffer result, Reduction reduction)
    {
        if (_slots is null || !reduction.IsPlain || (data.Overlaps(result) && !data.StartsWith(result))) return false;
        WaitInSlots(CollectiveKind.Allreduce, CollectiveCheck.Agreed(reduction, data), data, result, reduction);
        return true;
    }

    /// <summary>Null unless mistakes are checked for.</summary>
    public Label? LabelOf<T>() => _channel.IsChecked ? Label.Of(typeof(T)) : null;

    /// <summary>Calls that have started go on.</summary>
    public void Close()
    {
        if (Sequence.Close() is { } ticket) _slots?.Leave(ticket);
    }

    public unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged
    {
        fixed (T* source = data, target = result)
        {
            Blocking.Finish(Start<T>(call, UserBuffer.Of(source, data.Length), UserBuffer.Of(target, result.Length), isBlocking: true));
        }
    }

    /// <summary>For buffers that may be scattered, which only the calls that combine nothing can take.</summary>
    public void Run<T>(in CollectiveCall call, UserBuffer data, UserBuffer result) =>
        Blocking.Finish(Start<T>(call, data, result, isBlocking: true));

    /// <inheritdoc cref="Run{T}(in CollectiveCall, UserBuffer, UserBuffer)"/>
    public ValueTask RunAsync<T>(in CollectiveCall call, HeldBuffers held) =>
        StartHeld(call with { Label = LabelOf<T>() }, Unsafe.SizeOf<T>(), held);

    public unsafe T Run<T>(in CollectiveCall call, T value)
        where T : unmanaged
    {
        if (call.Kind == CollectiveKind.Allreduce && UsesSlots(call, sizeof(T)))
        {
            // One value needs no checks.
            var cell = UserBuffer.Of(&value, 1);
            WaitInSlots(CollectiveKind.Allreduce, CollectiveCheck.Agreed(call.Reduction, cell), cell, cell, call.Reduction);
            return value;
        }

        T result = call.Kind == CollectiveKind.Broadcast ? value : default;
        Blocking.Finish(Start<T>(call, UserBuffer.Of(&value, 1), UserBuffer.Of(&result, 1), isBlocking: true));
        return result;
    }

    public T[] Collect<T>(in CollectiveCall call, T value, int count)
        where T : unmanaged
    {
        var values = new T[count];
        Run(call, new ReadOnlySpan<T>(in value), values);
        return values;
    }

    public ValueTask RunAsync<T>(in CollectiveCall call, ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged
    {
        if (MemoryMarshal.TryGetArray(data, out ArraySegment<T> source) && MemoryMarshal.TryGetArray(result, out ArraySegment<T> target))
        {
            return Start<T>(call, UserBuffer.Of(source), UserBuffer.Of(target), isBlocking: false);
        }

        return RunAsync<T>(call, HeldBuffers.Of(data, result));
    }

    public ValueTask<T> RunAsync<T>(in CollectiveCall call, T value)
        where T : unmanaged
    {
        if (call.Kind == CollectiveKind.Allreduce && UsesSlots(call, Unsafe.SizeOf<T>()))
        {
            if (Sequence.Refusal() is { } refusal) return ValueTask.FromException<T>(refusal);
            AwaitedValue<T> awaited = AwaitedValue<T>.Rent(value);
            return awaited.After(StartAllreduceInPlace(awaited.Buffer, call.Reduction));
        }

        T[] cells = Interrupts.Rent<T>(2);
        (cells[0], cells[1]) = (value, call.Kind == CollectiveKind.Broadcast ? value : default);
        return TakeResult(RunAsync(call, cells.AsMemory(0, 1), cells.AsMemory(1, 1)), cells);
    }

    public ValueTask<T[]> CollectAsync<T>(in CollectiveCall call, T value, int count)
        where T : unmanaged
    {
        T[] values = new T[count], own = [value];
        return Then(RunAsync<T>(call, own, values), values);
    }

    private static async ValueTask<T> Then<T>(ValueTask running, T result)
    {
        await running.ConfigureAwait(false);
        return result;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    private static async ValueTask<T> TakeResult<T>(ValueTask running, T[] cells)
    {
        await running.ConfigureAwait(false);
        T result = cells[1];
        Interrupts.Return(cells);
        return result;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private static async ValueTask Release(ValueTask running, Scratch copy, CollectiveCall call)
    {
        using (copy) await running.ConfigureAwait(false);
        call.RecycleBlocks();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ValueTask Start<T>(in CollectiveCall call, UserBuffer data, UserBuffer result, bool isBlocking) => _channel.IsChecked
        ? StartLabelled(call, typeof(T), Unsafe.SizeOf<T>(), data, result, isBlocking)
        : Start(call, Unsafe.SizeOf<T>(), data, result, isBlocking);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ValueTask StartLabelled(
        in CollectiveCall call, Type element, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking) =>
        Start(call with { Label = Label.Of(element) }, elementSize, data, result, isBlocking);

    /// <summary>For a caller that knows only bytes, and keeps its memory in place until the call has ended.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask Start(in CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        if (_sides is not null) return StartAcross(call, elementSize, data, result, isBlocking);
        long agreed = new CollectiveCheck(_channel, call.Kind).Fit(call, elementSize, ref data, ref result);
        bool needsCopy = data.Overlaps(result) && !AlgorithmChoice.WorksInPlace(call.Kind, data, result);
        return needsCopy || call.HasBlocks
            ? StartAndRelease(call, agreed, needsCopy, data, result, isBlocking)
            : StartChecked(call, agreed, data, result, isBlocking);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ValueTask StartAcross(in CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        _sides!.Fit(call, new CollectiveCheck(_channel, call.Kind), elementSize, ref data, ref result);
        bool needsCopy = call.Kind != CollectiveKind.Broadcast && data.Overlaps(result);
        Scratch copy = needsCopy ? Scratch.CopyOf(data) : default;
        return Release(
            RunInTurn(Begin(call.Kind, isBlocking, label: call.Label), call, needsCopy ? copy.Buffer : data, result),
            copy, call);
    }

    private ValueTask StartHeld(in CollectiveCall call, int elementSize, HeldBuffers held)
    {
        try
        {
            return held.Until(Start(call, elementSize, held.Data, held.Result, isBlocking: false));
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    private ValueTask StartAndRelease(
        in CollectiveCall call, long agreed, bool needsCopy, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        Scratch copy = needsCopy ? Scratch.CopyOf(data) : default;
        return Release(StartChecked(call, agreed, needsCopy ? copy.Buffer : data, result, isBlocking), copy, call);
    }

    private ValueTask StartChecked(in CollectiveCall call, long agreed, UserBuffer data, UserBuffer result, bool isBlocking) =>
        UsesSlots(call, data.Length)
            ? RunInSlots(call.Kind, agreed, data, result, call.Reduction, isBlocking)
            : StartWithMessages(call, agreed, data, result, isBlocking);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ValueTask StartWithMessages(in CollectiveCall call, long agreed, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        if (!isBlocking) return RunInTurn(Begin(call.Kind, isBlocking, call.Root, agreed, call.Label), call, data, result);
        if (RefusalOf(call.Kind, call.Root) is { } refusal) throw refusal;
        using CallSequence.Place place = Sequence.Enter();
        using IDisposable? span = SpanOf(call.Kind, isBlocking);
        place.Turn?.Wait();
        Team team = TeamAt(place, call.Kind, call.Root, agreed, isBlocking, call.Label);
        Blocking.Finish(AlgorithmChoice.Start(team, Hosts, call, data, result));
        return default;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private async ValueTask RunInTurn(Turn turn, CollectiveCall call, UserBuffer data, UserBuffer result)
    {
        using (turn)
        {
            Team team = await turn.Take().ConfigureAwait(false) with { IsAttended = call.IsAttended };
            if (_sides is null) await AlgorithmChoice.Start(team, Hosts, call, data, result).ConfigureAwait(false);
            else await _sides.Start(team, call, data, result).ConfigureAwait(false);
        }
    }

    private MpiException? RefusalOf(CollectiveKind kind, int root) =>
        (uint)root < (uint)_channel.Peers.Size ? Sequence.Refusal() : throw BadRoot(kind, root);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Team TeamAt(CallSequence.Place place, CollectiveKind kind, int root, long agreed, bool isBlocking, Label? label) =>
        new(_channel, CollectiveTag.Of(place.Number, kind, root, agreed), isBlocking, _channel.Rank, _channel.Peers.Size, null, label);

    private bool UsesSlots(in CollectiveCall call, long bytes) => _slots is not null && SlotCall.Suits(call, bytes);

    /// <summary>One value needs no checks.</summary>
    private SlotOperation StartAllreduceInPlace(UserBuffer value, Reduction reduction) =>
        StartInSlots(CollectiveKind.Allreduce, CollectiveCheck.Agreed(reduction, value), value, value, reduction, isBlocking: false);

    private ValueTask RunInSlots(CollectiveKind kind, long agreed, UserBuffer data, UserBuffer result, Reduction reduction, bool isBlocking)
    {
        if (isBlocking)
        {
            WaitInSlots(kind, agreed, data, result, reduction);
            return default;
        }

        if (Sequence.Refusal() is { } refusal) return ValueTask.FromException(refusal);
        return StartInSlots(kind, agreed, data, result, reduction, isBlocking).Task.WithoutStatus;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WaitInSlots(CollectiveKind kind, long agreed, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        if (_timeline is null) StartInSlots(kind, agreed, data, result, reduction, isBlocking: true).WaitAndFinish();
        else WaitInSlotsTraced(kind, agreed, data, result, reduction);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void WaitInSlotsTraced(CollectiveKind kind, long agreed, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        SlotOperation operation = StartInSlots(kind, agreed, data, result, reduction, isBlocking: true);

        // The rank that comes last does not wait, and its call should show all the same.
        if (operation.Pending.IsDone) _timeline!.Wait(operation.Name).Dispose();
        operation.WaitAndFinish();
    }

    /// <summary>Null unless the job is traced.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private IDisposable? SpanOf(CollectiveKind kind, bool isBlocking) => _timeline is null ? null : BeginSpan(kind, isBlocking);

    [SuppressMessage("Performance", "CA1859", Justification = "The box keeps the span out of the frames of untraced calls.")]
    private IDisposable BeginSpan(CollectiveKind kind, bool isBlocking) =>
        _timeline!.Call(kind.ToString(), isBlocking ? TraceKind.Wait : TraceKind.Started);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private SlotOperation StartInSlots(
        CollectiveKind kind, long agreed, UserBuffer data, UserBuffer result, Reduction reduction, bool isBlocking)
    {
        CallSequence.Place? place = isBlocking ? null : Sequence.Enter(takesTicket: true);
        (int number, uint ticket) = place is null ? Sequence.TakeTicket() : (place.Number, place.Ticket);
        var call = new SlotCall(kind, number, CollectiveTag.Of(number, kind, root: 0, agreed), data, result, reduction);
        return _slots!.Start(ticket, call, place);
    }

    private ArgumentOutOfRangeException BadRoot(CollectiveKind kind, int root) =>
        new(nameof(root), $"rank {_channel.Local.Rank}: {kind} cannot have root {root}; valid ranks are 0 to {_channel.Peers.Size - 1}");
}
