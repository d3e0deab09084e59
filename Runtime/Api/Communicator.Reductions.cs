using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Reductions;

namespace Weft;

// Collectives that combine. To work in place, pass the same memory as data and result.
public sealed partial class Communicator
{
    /// <summary>Combines the values of all ranks. Every rank gets the same bits.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public T Allreduce<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="Allreduce{T}(T, Op)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<T> AllreduceAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of<T>(op)), value);

    /// <summary>Combines the data of all ranks, element by element. Every rank gets the same bits.</summary>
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

    /// <summary>Combines the values of all ranks. Every rank gets the same bits. The function must be associative, and is applied in rank order.</summary>
    public T Allreduce<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of(combine)), value);

    /// <inheritdoc cref="Allreduce{T}(T, Func{T, T, T})"/>
    public ValueTask<T> AllreduceAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of(combine)), value);

    /// <summary>Combines the data of all ranks, element by element. Every rank gets the same bits. The function must be associative, and is applied in rank order.</summary>
    public void Allreduce<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Allreduce, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Allreduce, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Allreduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask AllreduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => AllreduceAsync(data, result.AsMemory(), combine);

    /// <summary>Combines the values of all ranks at the root. The others get the default value.</summary>
    public T Reduce<T>(T value, Op op, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), value);

    /// <inheritdoc cref="Reduce{T}(T, Op, int)"/>
    public ValueTask<T> ReduceAsync<T>(T value, Op op, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), value);

    /// <summary>Combines the data of all ranks at the root, element by element. The others may give an empty result.</summary>
    public void Reduce<T>(ReadOnlySpan<T> data, Span<T> result, Op op, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Op, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of<T>(op), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Op, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op, int root)
        where T : unmanaged => ReduceAsync(data, result.AsMemory(), op, root);

    /// <summary>Combines the values of all ranks at the root. The others get the default value. The function must be associative, and is applied in rank order.</summary>
    public T Reduce<T>(T value, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of(combine), root), value);

    /// <inheritdoc cref="Reduce{T}(T, Func{T, T, T}, int)"/>
    public ValueTask<T> ReduceAsync<T>(T value, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of(combine), root), value);

    /// <summary>Combines the data of all ranks at the root, element by element. The others may give an empty result. The function must be associative, and is applied in rank order.</summary>
    public void Reduce<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Reduce, Reduction.Of(combine), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T}, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine, int root)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Reduce, Reduction.Of(combine), root), data, result);

    /// <inheritdoc cref="Reduce{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T}, int)"/>
    public ValueTask ReduceAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine, int root)
        where T : unmanaged => ReduceAsync(data, result.AsMemory(), combine, root);

    /// <summary>Combines element by element, and gives each rank its count of the outcome, in rank order.</summary>
    public void ReduceScatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ReduceScatter, Reduction.Of<T>(op), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Op)"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ReduceScatter, Reduction.Of<T>(op), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Op)"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, Op op)
        where T : unmanaged => ReduceScatterAsync(data, result.AsMemory(), counts, op);

    /// <summary>Combines element by element, and gives each rank its count of the outcome, in rank order. The function must be associative, and is applied in rank order.</summary>
    public void ReduceScatter<T>(ReadOnlySpan<T> data, Span<T> result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ReduceScatter, Reduction.Of(combine), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Func{T, T, T})"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ReduceScatter, Reduction.Of(combine), Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="ReduceScatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, Func{T, T, T})"/>
    public ValueTask ReduceScatterAsync<T>(ReadOnlyMemory<T> data, T[] result, ReadOnlySpan<int> counts, Func<T, T, T> combine)
        where T : unmanaged => ReduceScatterAsync(data, result.AsMemory(), counts, combine);

    /// <summary>Combines the values of ranks 0 to this one.</summary>
    public T Scan<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="Scan{T}(T, Op)"/>
    public ValueTask<T> ScanAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of<T>(op)), value);

    /// <summary>Combines the data of ranks 0 to this one, element by element.</summary>
    public void Scan<T>(ReadOnlySpan<T> data, Span<T> result, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op)
        where T : unmanaged => ScanAsync(data, result.AsMemory(), op);

    /// <summary>Combines the values of ranks 0 to this one. The function must be associative, and is applied in rank order.</summary>
    public T Scan<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of(combine)), value);

    /// <inheritdoc cref="Scan{T}(T, Func{T, T, T})"/>
    public ValueTask<T> ScanAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of(combine)), value);

    /// <summary>Combines the data of ranks 0 to this one, element by element. The function must be associative, and is applied in rank order.</summary>
    public void Scan<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.Scan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.Scan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="Scan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => ScanAsync(data, result.AsMemory(), combine);

    /// <summary>Combines the values of the ranks before this one. Rank 0 gets the default value.</summary>
    public T ExclusiveScan<T>(T value, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), value);

    /// <inheritdoc cref="ExclusiveScan{T}(T, Op)"/>
    public ValueTask<T> ExclusiveScanAsync<T>(T value, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), value);

    /// <summary>Combines the data of the ranks before this one, element by element. Rank 0 gets zeros.</summary>
    public void ExclusiveScan<T>(ReadOnlySpan<T> data, Span<T> result, Op op)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Op op)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of<T>(op)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Op)"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Op op)
        where T : unmanaged => ExclusiveScanAsync(data, result.AsMemory(), op);

    /// <summary>Combines the values of the ranks before this one. Rank 0 gets the default value. The function must be associative, and is applied in rank order.</summary>
    public T ExclusiveScan<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), value);

    /// <inheritdoc cref="ExclusiveScan{T}(T, Func{T, T, T})"/>
    public ValueTask<T> ExclusiveScanAsync<T>(T value, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), value);

    /// <summary>Combines the data of the ranks before this one, element by element. Rank 0 gets zeros. The function must be associative, and is applied in rank order.</summary>
    public void ExclusiveScan<T>(ReadOnlySpan<T> data, Span<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.Run(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, Memory<T> result, Func<T, T, T> combine)
        where T : unmanaged => Collectives.RunAsync(new(CollectiveKind.ExclusiveScan, Reduction.Of(combine)), data, result);

    /// <inheritdoc cref="ExclusiveScan{T}(ReadOnlySpan{T}, Span{T}, Func{T, T, T})"/>
    public ValueTask ExclusiveScanAsync<T>(ReadOnlyMemory<T> data, T[] result, Func<T, T, T> combine)
        where T : unmanaged => ExclusiveScanAsync(data, result.AsMemory(), combine);
}
