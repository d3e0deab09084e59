using Weft.Runtime.Collectives;

namespace Weft;

// Collectives whose parts each have a place of their own. A displacement counts elements.
public sealed partial class Communicator
{
    /// <summary>
    /// Collective. Collects each rank's elements at a chosen place in the root's result. What lies between the parts is left as it
    /// is.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//gathered|//rootCounts|//rootDisplacements|//placed)/*"/>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), counts, displacements, root);

    /// <summary>Collective. Gives each rank the part that begins at a chosen place in the root's data. The parts may overlap.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//scattered|//rootCounts|//rootDisplacements|//placed)/*"/>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged =>
            Collectives.RunAsync(new(CollectiveKind.Scatter, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(
        ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), counts, displacements, root);

    /// <summary>Collective. Collects each rank's elements at a chosen place in every rank's result.</summary>
    /// <param name="counts">The number of elements from each rank. All ranks must give the same counts.</param>
    /// <param name="displacements">The index in this rank's result at which each rank's part begins. Ranks may give different ones.</param>
    /// <include file="SharedDocs.xml" path="(//element|//allgathered|//placed)/*"/>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged =>
            Collectives.Run(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts, displacements)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged =>
            Collectives.RunAsync(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts, displacements)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory(), counts, displacements);

    /// <summary>
    /// Collective. Sends each rank a part and receives one from each, where every part has its own length and its own place.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//partDisplacements|//placed)/*"/>
    public void Alltoall<T>(
        ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged =>
            Collectives.Run(
                new(
                    CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts, sendDisplacements),
                    Blocks.Of<T>(receiveCounts, receiveDisplacements)),
                data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged =>
            Collectives.RunAsync(
                new(
                    CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts, sendDisplacements),
                    Blocks.Of<T>(receiveCounts, receiveDisplacements)),
                data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(
        ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory(), sendCounts, sendDisplacements, receiveCounts, receiveDisplacements);

    // Only the root's are used, so the others may give anything.
    private Blocks AtRoot<T>(ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root) =>
        IsRoot(root) ? Blocks.Of<T>(counts, displacements) : Blocks.Empty();
}
