using Weft.Runtime.Collectives;

namespace Weft;

// Collectives whose parts each have a place of their own. A displacement counts elements.
public sealed partial class Communicator
{
    /// <summary>Gathers each rank's data at its displacement in the root's result. What lies between the parts is left as it is.</summary>
    public void Gather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Gather, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Gather, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask GatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => GatherAsync(data, result.AsMemory(), counts, displacements, root);

    /// <summary>Deals out the parts that begin at those displacements in the root's data. They may overlap.</summary>
    public void Scatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scatter, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scatter, root, AtRoot<T>(counts, displacements, root)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, int)"/>
    public ValueTask ScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root)
        where T : unmanaged => ScatterAsync(data, result.AsMemory(), counts, displacements, root);

    /// <summary>Gathers each rank's data at its displacement in every rank's result. Ranks may give different displacements.</summary>
    public void Allgather<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts, displacements)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allgather, resultBlocks: Blocks.Of<T>(counts, displacements)), data, result);

    /// <inheritdoc cref="Allgather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements)
        where T : unmanaged => AllgatherAsync(data, result.AsMemory(), counts, displacements);

    /// <summary>Exchanges parts that begin at those displacements with every rank.</summary>
    public void Alltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts, sendDisplacements), Blocks.Of<T>(receiveCounts, receiveDisplacements)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Alltoall, Blocks.Of<T>(sendCounts, sendDisplacements), Blocks.Of<T>(receiveCounts, receiveDisplacements)), data, result);

    /// <inheritdoc cref="Alltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask AlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => AlltoallAsync(data, result.AsMemory(), sendCounts, sendDisplacements, receiveCounts, receiveDisplacements);

    // Only the root's are used, so the others may give anything.
    private Blocks AtRoot<T>(ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements, int root) => IsRoot(root) ? Blocks.Of<T>(counts, displacements) : Blocks.Empty();
}
