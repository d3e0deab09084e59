using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

/// <summary>An arrangement of ranks in which each has neighbours, and can exchange data with all of them in one call.</summary>
/// <remarks>
/// <see cref="Weft.Communicator.CreateGraph"/> and <see cref="Weft.Communicator.CreateCartesian"/> make one. In a buffer, the parts
/// lie in the order of <see cref="Sources"/> or <see cref="Destinations"/>.
/// </remarks>
public class Topology : IDisposable
{
    private readonly Neighbourhood _neighbours;

    private protected Topology(Communicator communicator, int[] sources, int[] destinations, bool isGrid) =>
        (Communicator, _neighbours) = (communicator, new Neighbourhood(communicator.Core, sources, destinations, isGrid));

    /// <summary>
    /// The topology's own communicator, for ordinary messages and collective calls. Its ranks are those of the one that made it.
    /// </summary>
    public Communicator Communicator { get; }

    /// <summary>
    /// The ranks that this one receives from. Beyond the edge of a grid the entry is -1, and that part of a result is left as it
    /// is.
    /// </summary>
    public IReadOnlyList<int> Sources => _neighbours.Sources.AsReadOnly();

    /// <summary>
    /// The ranks that this one sends to. Beyond the edge of a grid the entry is -1, and that part of the data is not sent.
    /// </summary>
    public IReadOnlyList<int> Destinations => _neighbours.Destinations.AsReadOnly();

    /// <summary>Collective. Sends the same elements to every destination, and receives as many from each source.</summary>
    /// <param name="data">The elements to send.</param>
    /// <param name="result">Where the elements of all sources go.</param>
    /// <exception cref="ArgumentException">The result is too short.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//collective)/*"/>
    public void NeighborAllgather<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAllgather), data, result);

    /// <inheritdoc cref="NeighborAllgather"/>
    public ValueTask NeighborAllgatherAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAllgather), data, result);

    /// <inheritdoc cref="NeighborAllgather"/>
    public ValueTask NeighborAllgatherAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => NeighborAllgatherAsync(data, result.AsMemory());

    /// <summary>
    /// Collective. Sends an equal part of the data to each destination, and receives an equal part of the result from each source.
    /// </summary>
    /// <exception cref="ArgumentException">A buffer cannot be cut into one equal part for each neighbour.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//parts|//collective)/*"/>
    public void NeighborAlltoall<T>(ReadOnlySpan<T> data, Span<T> result)
        where T : unmanaged => _neighbours.Run(new(CollectiveKind.NeighborAlltoall), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged => _neighbours.RunAsync(new(CollectiveKind.NeighborAlltoall), data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T})"/>
    public ValueTask NeighborAlltoallAsync<T>(ReadOnlyMemory<T> data, T[] result)
        where T : unmanaged => NeighborAlltoallAsync(data, result.AsMemory());

    /// <summary>
    /// Collective. Sends each destination a part of its own length, and receives one from each source. The parts lie side by side.
    /// </summary>
    /// <exception cref="ArgumentException">A buffer is too short, or the counts are negative or are not one for each neighbour.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//partCounts|//collective)/*"/>
    public void NeighborAlltoall<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged =>
            _neighbours.Run(
                new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data,
                result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged =>
            _neighbours.RunAsync(
                new(CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts), Blocks.Of<T>(receiveCounts)), data,
                result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(
        ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> receiveCounts)
        where T : unmanaged => NeighborAlltoallAsync(data, result.AsMemory(), sendCounts, receiveCounts);

    /// <summary>
    /// Collective. Sends each destination a part and receives one from each source, where every part has its own length and its own
    /// place.
    /// </summary>
    /// <exception cref="ArgumentException">The counts or the displacements do not fit the neighbours or the buffers.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//partDisplacements|//collective)/*"/>
    public void NeighborAlltoall<T>(
        ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged =>
            _neighbours.Run(
                new(
                    CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts, sendDisplacements),
                    Blocks.Of<T>(receiveCounts, receiveDisplacements)),
                data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(
        ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged =>
            _neighbours.RunAsync(
                new(
                    CollectiveKind.NeighborAlltoall, Blocks.Of<T>(sendCounts, sendDisplacements),
                    Blocks.Of<T>(receiveCounts, receiveDisplacements)),
                data, result);

    /// <inheritdoc cref="NeighborAlltoall{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public ValueTask NeighborAlltoallAsync<T>(
        ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> sendCounts, ReadOnlySpan<int> sendDisplacements,
        ReadOnlySpan<int> receiveCounts, ReadOnlySpan<int> receiveDisplacements)
        where T : unmanaged =>
            NeighborAlltoallAsync(data, result.AsMemory(), sendCounts, sendDisplacements, receiveCounts, receiveDisplacements);

    /// <summary>Disposes of the topology's communicator on this rank. It is not collective.</summary>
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
