using System.Buffers;
using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>The collectives of one communicator: numbers the calls, and keeps the caller's memory in place while one runs.</summary>
internal sealed class Collectives(Channel channel, SlotCollectives? slots)
{
    // A call's place in the sequence is the high half, and the low half counts the calls that go through slots.
    private const long OneCall = 1L << 32, OneTicket = 1;

    private long _calls;
    private int _isClosed;

    public Channel Channel => channel;

    /// <summary>Null unless the ranks span several hosts and some share one.</summary>
    public HostLayout? Hosts { get; } = HostLayout.Of(channel);

    public bool HasSlots => slots is not null;

    /// <summary>For a communicator in which every rank has leased a desk: these, or else its first.</summary>
    public static Collectives WithSlots(Channel communicators, int[]? desks)
    {
        Channel own = communicators.ForCollectives();
        return new Collectives(own, new SlotCollectives(own, own.Runtime.Desks!, desks));
    }

    /// <summary>Takes the next place in the sequence. Bad arguments must be refused before this, so that the ranks stay in step.</summary>
    public Team Begin(CollectiveKind kind, bool isBlocking, int root = 0, long agreed = 0)
    {
        if ((uint)root >= (uint)channel.Peers.Size)
        {
            throw new ArgumentOutOfRangeException(nameof(root), $"rank {channel.Runtime.Rank}: {kind} cannot have root {root}; valid ranks are 0 to {channel.Peers.Size - 1}");
        }

        return new Team(channel, CollectiveTag.Of((int)(Interlocked.Add(ref _calls, OneCall) >> 32), kind, root, agreed), isBlocking, channel.Rank, channel.Peers.Size);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask Barrier(bool isBlocking, CollectiveKind kind = CollectiveKind.Barrier) =>
        slots is null ? ByHost.Barrier(Begin(kind, isBlocking), Hosts) : Finish(StartInSlots(kind, 0, default, default, default, isBlocking));

    /// <summary>Calls that have started go on.</summary>
    public void Close()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) == 0) slots?.Leave((uint)(Interlocked.Add(ref _calls, OneTicket) - OneTicket));
    }

    public unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged
    {
        fixed (T* source = data, target = result) Blocking.Finish(Start(call, sizeof(T), UserBuffer.Of(source, data.Length), UserBuffer.Of(target, result.Length), isBlocking: true));
    }

    public unsafe T Run<T>(in CollectiveCall call, T value)
        where T : unmanaged
    {
        if (call.Kind == CollectiveKind.Allreduce && UsesSlots(call, sizeof(T)))
        {
            StartAllreduceInPlace(UserBuffer.Of(&value, 1), call.Reduction, isBlocking: true).WaitAndFinish();
            return value;
        }

        T result = call.Kind == CollectiveKind.Broadcast ? value : default;
        Blocking.Finish(Start(call, sizeof(T), UserBuffer.Of(&value, 1), UserBuffer.Of(&result, 1), isBlocking: true));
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
        MemoryHandle dataPin = default, resultPin = default;
        try
        {
            UserBuffer source = UserBuffer.Of(data, ref dataPin), target = UserBuffer.Of<T>(result, ref resultPin);
            ValueTask running = Start(call, Unsafe.SizeOf<T>(), source, target, isBlocking: false);
            return source.Array is null || target.Array is null ? Unpin(running, dataPin, resultPin) : running;
        }
        catch
        {
            dataPin.Dispose();
            resultPin.Dispose();
            throw;
        }
    }

    public ValueTask<T> RunAsync<T>(in CollectiveCall call, T value)
        where T : unmanaged
    {
        if (call.Kind == CollectiveKind.Allreduce && UsesSlots(call, Unsafe.SizeOf<T>()))
        {
            AwaitedValue<T> awaited = AwaitedValue<T>.Rent(value);
            return awaited.After(StartAllreduceInPlace(awaited.Buffer, call.Reduction, isBlocking: false));
        }

        T[] cells = ArrayPool<T>.Shared.Rent(2);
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

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private static async ValueTask<T> TakeResult<T>(ValueTask running, T[] cells)
    {
        await running.ConfigureAwait(false);
        T result = cells[1];
        ArrayPool<T>.Shared.Return(cells);
        return result;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private static async ValueTask Unpin(ValueTask running, MemoryHandle first, MemoryHandle second)
    {
        using (first)
        using (second)
        {
            await running.ConfigureAwait(false);
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private static async ValueTask Release(ValueTask running, Scratch copy, CollectiveCall call)
    {
        using (copy) await running.ConfigureAwait(false);
        call.RecycleBlocks();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ValueTask Start(in CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        long agreed = new CollectiveCheck(channel, call.Kind).Fit(call, elementSize, ref data, ref result);
        bool needsCopy = data.Overlaps(result) && !AlgorithmChoice.WorksInPlace(call.Kind, data, result);
        return needsCopy || call.HasBlocks ? StartAndRelease(call, agreed, needsCopy, data, result, isBlocking) : StartChecked(call, agreed, data, result, isBlocking);
    }

    private ValueTask StartAndRelease(in CollectiveCall call, long agreed, bool needsCopy, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        Scratch copy = needsCopy ? Scratch.CopyOf(data) : default;
        return Release(StartChecked(call, agreed, needsCopy ? copy.Buffer : data, result, isBlocking), copy, call);
    }

    private ValueTask StartChecked(in CollectiveCall call, long agreed, UserBuffer data, UserBuffer result, bool isBlocking) => UsesSlots(call, data.Length)
        ? Finish(StartInSlots(call.Kind, agreed, data, result, call.Reduction, isBlocking))
        : StartWithMessages(call, agreed, data, result, isBlocking);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ValueTask StartWithMessages(in CollectiveCall call, long agreed, UserBuffer data, UserBuffer result, bool isBlocking) =>
        AlgorithmChoice.Start(Begin(call.Kind, isBlocking, call.Root, agreed), Hosts, call, data, result);

    private bool UsesSlots(in CollectiveCall call, long bytes) => slots is not null && SlotCall.Suits(call, bytes);

    /// <summary>One value needs no checks.</summary>
    private Operation StartAllreduceInPlace(UserBuffer value, Reduction reduction, bool isBlocking) =>
        StartInSlots(CollectiveKind.Allreduce, CollectiveCheck.Agreed(reduction, value), value, value, reduction, isBlocking);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Operation StartInSlots(CollectiveKind kind, long agreed, UserBuffer data, UserBuffer result, Reduction reduction, bool isBlocking)
    {
        long calls = Interlocked.Add(ref _calls, OneCall + OneTicket);
        int sequence = (int)(calls >> 32), tag = CollectiveTag.Of(sequence, kind, root: 0, agreed);
        return slots!.Start((uint)(calls - OneTicket), new SlotCall(kind, sequence, tag, data, result, reduction), isBlocking);
    }

    private static ValueTask Finish(Operation operation)
    {
        if (!operation.IsBlocking) return new ValueTask(operation, operation.Completion.Token);
        operation.WaitAndFinish();
        return default;
    }
}
