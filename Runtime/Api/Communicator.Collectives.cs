using Weft.Runtime.Collectives;

namespace Weft;

// Collectives that move data. Data and result may overlap, which is how to work in place.
public sealed partial class Communicator
{
    /// <summary>Ends when every rank has called it.</summary>
    public void Barrier() => Blocking.Finish(Core.CollectivesOfAll.Barrier(isBlocking: true));

    /// <inheritdoc cref="Barrier"/>
    public ValueTask BarrierAsync() => Core.CollectivesOfAll.Barrier(isBlocking: false);

    /// <summary>Copies the root's data to every other rank's.</summary>
    public void Broadcast<T>(Span<T> data, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Broadcast, root), data, data);

    /// <inheritdoc cref="Broadcast{T}(Span{T}, int)"/>
    public ValueTask BroadcastAsync<T>(Memory<T> data, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Broadcast, root), data, data);

    /// <inheritdoc cref="Broadcast{T}(Span{T}, int)"/>
    public ValueTask BroadcastAsync<T>(T[] data, int root)
        where T : unmanaged => BroadcastAsync(data.AsMemory(), root);

    /// <summary>Returns the root's value.</summary>
    public T Broadcast<T>(T value, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Broadcast, root), value);

    /// <inheritdoc cref="Broadcast{T}(T, int)"/>
    public ValueTask<T> BroadcastAsync<T>(T value, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Broadcast, root), value);

    /// <summary>Returns every rank's value at the root, and an empty array elsewhere.</summary>
    public T[] Gather<T>(T value, int root)
        where T : unmanaged => Collectives.Collect(new(CollectiveKind.Gather, root), value, GatheredAt(root));

    /// <inheritdoc cref="Gather{T}(T, int)"/>
    public ValueTask<T[]> GatherAsync<T>(T value, int root)
        where T : unmanaged => Collectives.CollectAsync(new(CollectiveKind.Gather, root), value, GatheredAt(root));

    /// <summary>Puts every rank's data, all of one length, in the root's result in rank order. The others may give an empty result.</summary>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), root);

    /// <summary>Gathers data of different lengths. Only the root needs the counts and a result.</summary>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), counts, root);

    /// <summary>Deals the root's data out in equal parts, in rank order. The others may give empty data.</summary>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), root);

    /// <summary>Deals out parts of different lengths. Only the root needs the counts and data.</summary>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), counts, root);

    /// <summary>Returns every rank's value, in rank order.</summary>
    public T[] Allgather<T>(T value)
        where T : unmanaged => Collectives.Collect(new(CollectiveKind.Allgather), value, _channel.Peers.Size);

    /// <inheritdoc cref="Allgather{T}(T)"/>
    public ValueTask<T[]> AllgatherAsync<T>(T value)
        where T : unmanaged => Collectives.CollectAsync(new(CollectiveKind.Allgather), value, _channel.Peers.Size);

    /// <summary>Puts every rank's data, all of one length, in every rank's result in rank order.</summary>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allgather), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allgather), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory());

    /// <summary>Gathers data of different lengths at every rank.</summary>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory(), counts);

    /// <summary>Sends part i of the data to rank i, and puts what rank i sends in part i of the result.</summary>
    public void Alltoall<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Alltoall), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Alltoall), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory());

    /// <summary>Exchanges parts of different lengths with every rank.</summary>
    public void Alltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory(), sendCounts, receiveCounts);

    private bool IsRoot(int root) => root == (Core.Bridge is null ? Rank : Root);

    private int GatheredAt(int root) => IsRoot(root) ? _channel.Peers.Size : 0;
}
