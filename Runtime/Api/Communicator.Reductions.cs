using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Reductions;

namespace Weft;

// Collectives that combine. To work in place, pass the same memory as data and result.
public sealed partial class Communicator
{
    /// <summary>Collective. Combines the values of all ranks into one, such as their sum, and gives it to every rank.</summary>
    /// <returns>The combined value. Every rank gets the same bits.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//op|//collective)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public T Allreduce<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="Allreduce{T}(T, Op)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<T> AllreduceAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), value);

    /// <summary>Collective. Combines the data of all ranks element by element, and gives the outcome to every rank.</summary>
    /// <param name="result">Where the outcome goes. Every rank gets the same bits.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//op|//buffers)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Allreduce<T>(ReadOnlySpan<T> data, Span<T> result, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op)
        where T : unmanaged => AllreduceAsync(data, result.AsMemory(), op);

    /// <summary>Collective. Combines the values of all ranks into one, such as their sum, and gives it to every rank.</summary>
    /// <returns>The combined value. Every rank gets the same bits.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//combine|//collective)/*"/>
    public T Allreduce<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of(combine)), value);

    /// <inheritdoc cref="Allreduce{T}(T, Func{T, T, T})"/>
    public ValueTask<T> AllreduceAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of(combine)), value);

    /// <summary>Collective. Combines the data of all ranks element by element, and gives the outcome to every rank.</summary>
    /// <param name="result">Where the outcome goes. Every rank gets the same bits.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//combine|//buffers)/*"/>
    public void Allreduce<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => AllreduceAsync(data, result.AsMemory(), combine);

    /// <summary>Collective. Combines the values of all ranks into one, such as their sum, and gives it to the root.</summary>
    /// <returns>At the root, the combined value. The other ranks get the default value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//op|//root|//collective)/*"/>
    public T Reduce<T>(T value, Op op, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), value);

    /// <inheritdoc cref="Reduce{T}(T, Op, int)"/>
    public ValueTask<T> ReduceAsync<T>(T value, Op op, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), value);

    /// <summary>Collective. Combines the data of all ranks element by element, and gives the outcome to the root.</summary>
    /// <param name="result">At the root, where the outcome goes. The other ranks may give an empty one.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//op|//root|//buffers)/*"/>
    public void Reduce<T>(ReadOnlySpan<T> data, Span<T> result, Op op, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Op, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Op, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op, int root)
        where T : unmanaged => ReduceAsync(data, result.AsMemory(), op, root);

    /// <summary>Collective. Combines the values of all ranks into one, such as their sum, and gives it to the root.</summary>
    /// <returns>At the root, the combined value. The other ranks get the default value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//combine|//root|//collective)/*"/>
    public T Reduce<T>(T value, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of(combine), root), value);

    /// <inheritdoc cref="Reduce{T}(T, Func{T, T, T}, int)"/>
    public ValueTask<T> ReduceAsync<T>(T value, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of(combine), root), value);

    /// <summary>Collective. Combines the data of all ranks element by element, and gives the outcome to the root.</summary>
    /// <param name="result">At the root, where the outcome goes. The other ranks may give an empty one.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//combine|//root|//buffers)/*"/>
    public void Reduce<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of(combine), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T}, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of(combine), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T}, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine, int root)
        where T : unmanaged => ReduceAsync(data, result.AsMemory(), combine, root);

    /// <summary>Collective. Combines the data of all ranks element by element, and deals the outcome out to the ranks in order.</summary>
    /// <param name="result">Where this rank's part of the outcome goes.</param>
    /// <param name="counts">The number of elements that each rank gets. All ranks must give the same counts.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//op|//buffers)/*"/>
    public void ReduceScatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ReduceScatter, Reduction.Of<T>(op), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Op)"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged =>
            Collectives.RunAsync(new(CollectiveKind.ReduceScatter, Reduction.Of<T>(op), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Op)"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged => ReduceScatterAsync(data, result.AsMemory(), counts, op);

    /// <summary>Collective. Combines the data of all ranks element by element, and deals the outcome out to the ranks in order.</summary>
    /// <param name="result">Where this rank's part of the outcome goes.</param>
    /// <param name="counts">The number of elements that each rank gets. All ranks must give the same counts.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//combine|//buffers)/*"/>
    public void ReduceScatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged =>
            Collectives.Run(new(CollectiveKind.ReduceScatter, Reduction.Of(combine), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Func{T, T, T})"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged =>
            Collectives.RunAsync(new(CollectiveKind.ReduceScatter, Reduction.Of(combine), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Func{T, T, T})"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged => ReduceScatterAsync(data, result.AsMemory(), counts, combine);

    /// <summary>Collective. Gives each rank the combination of the values of rank 0 up to itself, such as a running total.</summary>
    /// <returns>The combination of the values of the lower ranks and of this one.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//op|//oneSided|//collective)/*"/>
    public T Scan<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="Scan{T}(T, Op)"/>
    public ValueTask<T> ScanAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of<T>(op)), value);

    /// <summary>Collective. Gives each rank the combination of the data of rank 0 up to itself, element by element.</summary>
    /// <param name="result">Where this rank's outcome goes.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//op|//oneSided|//buffers)/*"/>
    public void Scan<T>(ReadOnlySpan<T> data, Span<T> result, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op)
        where T : unmanaged => ScanAsync(data, result.AsMemory(), op);

    /// <summary>Collective. Gives each rank the combination of the values of rank 0 up to itself, such as a running total.</summary>
    /// <returns>The combination of the values of the lower ranks and of this one.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//combine|//oneSided|//collective)/*"/>
    public T Scan<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of(combine)), value);

    /// <inheritdoc cref="Scan{T}(T, Func{T, T, T})"/>
    public ValueTask<T> ScanAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of(combine)), value);

    /// <summary>Collective. Gives each rank the combination of the data of rank 0 up to itself, element by element.</summary>
    /// <param name="result">Where this rank's outcome goes.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//combine|//oneSided|//buffers)/*"/>
    public void Scan<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => ScanAsync(data, result.AsMemory(), combine);

    /// <summary>
    /// Collective. Gives each rank the combination of the values of the ranks below it, such as the place where its share begins.
    /// </summary>
    /// <returns>The combination of the values of the lower ranks. Rank 0 gets the default value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//op|//oneSided|//collective)/*"/>
    public T ExclusiveScan<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="ExclusiveScan{T}(T, Op)"/>
    public ValueTask<T> ExclusiveScanAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), value);

    /// <summary>Collective. Gives each rank the combination of the data of the ranks below it, element by element.</summary>
    /// <param name="result">Where this rank's outcome goes. Rank 0 gets zeros.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//op|//oneSided|//buffers)/*"/>
    public void ExclusiveScan<T>(ReadOnlySpan<T> data, Span<T> result, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op)
        where T : unmanaged => ExclusiveScanAsync(data, result.AsMemory(), op);

    /// <summary>
    /// Collective. Gives each rank the combination of the values of the ranks below it, such as the place where its share begins.
    /// </summary>
    /// <returns>The combination of the values of the lower ranks. Rank 0 gets the default value.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//value|//combine|//oneSided|//collective)/*"/>
    public T ExclusiveScan<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), value);

    /// <inheritdoc cref="ExclusiveScan{T}(T, Func{T, T, T})"/>
    public ValueTask<T> ExclusiveScanAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), value);

    /// <summary>Collective. Gives each rank the combination of the data of the ranks below it, element by element.</summary>
    /// <param name="result">Where this rank's outcome goes. Rank 0 gets zeros.</param>
    /// <include file="SharedDocs.xml" path="(//element|//data|//combine|//oneSided|//buffers)/*"/>
    public void ExclusiveScan<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => ExclusiveScanAsync(data, result.AsMemory(), combine);
}
