using Weft.Runtime.Collectives;

namespace Weft;

// Collectives that move data. Data and result may overlap, which is how to work in place.
public sealed partial class Communicator
{
    /// <summary>Collective. Waits until every rank has called it.</summary>
    /// <include file="SharedDocs.xml" path="//collective/*"/>
    public void Barrier() => Blocking.Finish(Core.CollectivesOfAll.Barrier(isBlocking: true));

    /// <inheritdoc cref="Barrier"/>
    public ValueTask BarrierAsync() => Core.CollectivesOfAll.Barrier(isBlocking: false);

    /// <summary>Collective. Copies the root's elements to every other rank.</summary>
    /// <param name="data">At the root, the elements to send. On the other ranks, where they go. It must be equally long on all.</param>
    /// <include file="SharedDocs.xml" path="(//element|//root|//collective)/*"/>
    public void Broadcast<T>(Span<T> data, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Broadcast, root), data, data);

    /// <inheritdoc cref="Broadcast{T}(Span{T}, int)"/>
    public ValueTask BroadcastAsync<T>(Memory<T> data, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Broadcast, root), data, data);

    /// <inheritdoc cref="Broadcast{T}(Span{T}, int)"/>
    public ValueTask BroadcastAsync<T>(T[] data, int root)
        where T : unmanaged => BroadcastAsync(data.AsMemory(), root);

    /// <summary>Collective. Gives the root's value to every rank.</summary>
    /// <param name="value">At the root, the value to send. The other ranks' values are ignored.</param>
    /// <returns>The root's value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//root|//collective)/*"/>
    public T Broadcast<T>(T value, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Broadcast, root), value);

    /// <inheritdoc cref="Broadcast{T}(T, int)"/>
    public ValueTask<T> BroadcastAsync<T>(T value, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Broadcast, root), value);

    /// <summary>Collective. Collects one value from every rank at the root.</summary>
    /// <returns>At the root, the values in rank order. The other ranks get an empty array.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//root|//collective)/*"/>
    public T[] Gather<T>(T value, int root)
        where T : unmanaged => Collectives.Collect(new(CollectiveKind.Gather, root), value, GatheredAt(root));

    /// <inheritdoc cref="Gather{T}(T, int)"/>
    public ValueTask<T[]> GatherAsync<T>(T value, int root)
        where T : unmanaged => Collectives.CollectAsync(new(CollectiveKind.Gather, root), value, GatheredAt(root));

    /// <summary>Collective. Collects the same number of elements from every rank at the root, in rank order.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//gathered|//buffers)/*"/>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), root);

    /// <summary>Collective. Collects a different number of elements from each rank at the root, in rank order.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//gathered|//rootCounts|//buffers)/*"/>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), counts, root);

    /// <summary>
    /// Collective. Deals the root's elements out in rank order. Every rank gives a result of the same length, and gets that many.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//scattered|//buffers)/*"/>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), root);

    /// <summary>Collective. Deals the root's elements out in rank order, in parts of different lengths.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//scattered|//rootCounts|//buffers)/*"/>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), counts, root);

    /// <summary>Collective. Collects one value from every rank, and gives all of them to every rank.</summary>
    /// <returns>The values in rank order.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//collective)/*"/>
    public T[] Allgather<T>(T value)
        where T : unmanaged => Collectives.Collect(new(CollectiveKind.Allgather), value, _channel.Peers.Size);

    /// <inheritdoc cref="Allgather{T}(T)"/>
    public ValueTask<T[]> AllgatherAsync<T>(T value)
        where T : unmanaged => Collectives.CollectAsync(new(CollectiveKind.Allgather), value, _channel.Peers.Size);

    /// <summary>
    /// Collective. Collects the same number of elements from every rank, and gives all of them to every rank in rank order.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//allgathered|//buffers)/*"/>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allgather), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allgather), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory());

    /// <summary>
    /// Collective. Collects a different number of elements from each rank, and gives all of them to every rank in rank order.
    /// </summary>
    /// <param name="counts">The number of elements from each rank. All ranks must give the same counts.</param>
    /// <include file="SharedDocs.xml" path="(//element|//allgathered|//buffers)/*"/>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory(), counts);

    /// <summary>
    /// Collective. Cuts the data into one equal part for each rank, and sends part i to rank i. What rank i sends becomes part i of
    /// the result.
    /// </summary>
    /// <exception cref="ArgumentException">The data cannot be cut into equal parts, or the result is shorter than the data.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//parts|//collective)/*"/>
    public void Alltoall<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Alltoall), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Alltoall), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory());

    /// <summary>
    /// Collective. Sends each rank a part of its own length, and receives one from each. The parts lie side by side in rank order.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//partCounts|//buffers)/*"/>
    public void Alltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged =>
            Collectives.Run(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged =>
            Collectives.RunAsync(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory(), sendCounts, receiveCounts);

    private bool IsRoot(int root) => root == (Core.Bridge is null ? Rank : Root);

    private int GatheredAt(int root) => IsRoot(root) ? _channel.Peers.Size : 0;
}
