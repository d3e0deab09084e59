using System.Buffers;
using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>The collectives of one communicator: numbers the calls, and keeps the caller's memory in place while one runs.</summary>
internal sealed class Collectives(Channel channel)
{
    private int _sequence;

    public Channel Channel => channel;

    /// <summary>Null unless the ranks span several hosts and some share one.</summary>
    public HostLayout? Hosts { get; } = HostLayout.Of(channel);

    /// <summary>Takes the next place in the sequence. Bad arguments must be refused before this, so that the ranks stay in step.</summary>
    public Team Begin(CollectiveKind kind, bool isBlocking, int root = 0, long agreed = 0)
    {
        if ((uint)root >= (uint)channel.Peers.Size)
        {
            throw new ArgumentOutOfRangeException(nameof(root), $"rank {channel.Runtime.Rank}: {kind} cannot have root {root}; valid ranks are 0 to {channel.Peers.Size - 1}");
        }

        return new Team(channel, CollectiveTag.Of(Interlocked.Increment(ref _sequence), kind, root, agreed), isBlocking, channel.Rank, channel.Peers.Size);
    }

    public ValueTask Barrier(bool isBlocking, CollectiveKind kind = CollectiveKind.Barrier) => ByHost.Barrier(Begin(kind, isBlocking), Hosts);

    public unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged
    {
        fixed (T* source = data, target = result) Blocking.Finish(Start(call, sizeof(T), UserBuffer.Of(source, data.Length), UserBuffer.Of(target, result.Length), isBlocking: true));
    }

    public unsafe T Run<T>(in CollectiveCall call, T value)
        where T : unmanaged
    {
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

    private ValueTask Start(in CollectiveCall call, int elementSize, UserBuffer data, UserBuffer result, bool isBlocking)
    {
        long agreed = new CollectiveCheck(channel, call.Kind).Fit(call, elementSize, ref data, ref result);
        Team team = Begin(call.Kind, isBlocking, call.Root, agreed);
        bool needsCopy = data.Overlaps(result) && !AlgorithmChoice.WorksInPlace(call.Kind, data, result);
        if (!needsCopy && !call.HasBlocks) return AlgorithmChoice.Start(team, Hosts, call, data, result);
        Scratch copy = needsCopy ? Scratch.CopyOf(data) : default;
        return Release(AlgorithmChoice.Start(team, Hosts, call, needsCopy ? copy.Buffer : data, result), copy, call);
    }
}
