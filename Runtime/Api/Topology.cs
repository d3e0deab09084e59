using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

/// <summary>Ranks that know their neighbours, and exchange with all of them at once. Parts lie in the order of the neighbours.</summary>
public class Topology : IDisposable
{
    private readonly Neighbourhood _neighbours;

    private protected Topology(Communicator communicator, int[] sources, int[] destinations, bool isGrid) =>
        (Communicator, _neighbours) = (communicator, new Neighbourhood(communicator.Core, sources, destinations, isGrid));

    /// <summary>A communicator of its own, with the ranks of its parent.</summary>
    public Communicator Communicator { get; }

    /// <summary>The ranks that this one receives from. Beyond the edge of a grid it is -1, and that part is left as it is.</summary>
    public IReadOnlyList<int> Sources => _neighbours.Sources.AsReadOnly();

    /// <summary>The ranks that this one sends to.</summary>
    public IReadOnlyList<int> Destinations => _neighbours.Destinations.AsReadOnly();

    /// <summary>Collective. Sends the data to every destination, and gets as much from each source.</summary>
    public void NeighborAllgather<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAllgather), data, result);

    /// <inheritdoc cref="NeighborAllgather"/>
    public ValueTask NeighborAllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAllgather), data, result);

    /// <inheritdoc cref="NeighborAllgather"/>
    public ValueTask NeighborAllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => NeighborAllgatherAsync(data, result.AsMemory());

    /// <summary>Collective. Sends an equal part of the data to each destination, and gets an equal part of the result from each source.</summary>
    public void NeighborAlltoall<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAlltoall), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAlltoall), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => NeighborAlltoallAsync(data, result.AsMemory());

    /// <summary>Collective. The same with parts of the given lengths.</summary>
    public void NeighborAlltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => NeighborAlltoallAsync(data, result.AsMemory(), sendCounts, receiveCounts);

    /// <summary>Collective. The same with parts that begin at those displacements.</summary>
    public void NeighborAlltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts, sendDisplacements), Blocks.Of<T>(receiveCounts, receiveDisplacements)), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts, sendDisplacements), Blocks.Of<T>(receiveCounts, receiveDisplacements)), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements, ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged => NeighborAlltoallAsync(data, result.AsMemory(), sendCounts, sendDisplacements, receiveCounts, receiveDisplacements);

    /// <summary>Disposes of its communicator.</summary>
    public void Dispose()
    {
        Communicator.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static Topology Create(Communicator parent, int[] sources, int[] destinations)
    {
        Neighbourhood.CheckGraph(parent.Core, sources, destinations);
        return new Topology(parent.Duplicate(), sources, destinations, isGrid: false);
    }
}
