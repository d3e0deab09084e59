using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>Makes a <see cref="View{T}"/> of all of an array, to be cut with ranges, or of some of its elements by index.</summary>
public static class View
{
    /// <summary>All of an array.</summary>
    public static View<T> Of<T>(T[] array) => OfAnyRank<T>(array);

    /// <inheritdoc cref="Of{T}(T[])"/>
    public static View<T> Of<T>(T[,] array) => OfAnyRank<T>(array);

    /// <inheritdoc cref="Of{T}(T[])"/>
    public static View<T> Of<T>(T[,,] array) => OfAnyRank<T>(array);

    /// <summary>All of a tensor, whatever its strides. It is pinned while a call uses it.</summary>
    public static View<T> Of<T>(Tensor<T> tensor)
    {
        ArgumentNullException.ThrowIfNull(tensor);
        var axes = new Axis[tensor.Rank];
        for (int dimension = 0; dimension < axes.Length; dimension++) axes[dimension] = new Axis(tensor.Lengths[dimension], tensor.Strides[dimension]);
        return tensor.FlattenedLength == 0 && axes.Length == 0 ? default : new View<T>(new TensorMemory<T>(tensor).Whole, new ArrayCut(axes));
    }

    /// <summary>Memory that holds an array of that shape, the last dimension fastest. With no shape it has one dimension.</summary>
    /// <exception cref="ArgumentException">The shape has more elements than the memory.</exception>
    public static View<T> Of<T>(Memory<T> memory, params ReadOnlySpan<int> shape)
    {
        if (shape.IsEmpty) return new View<T>(memory, ArrayCut.Whole(memory.Length));
        Span<long> lengths = shape.Length <= 8 ? stackalloc long[shape.Length] : new long[shape.Length];
        double count = 1;
        for (int dimension = 0; dimension < shape.Length; dimension++) count *= lengths[dimension] = shape[dimension];
        if (!shape.ContainsAnyExceptInRange(0, int.MaxValue) && count <= memory.Length) return new View<T>(memory, ArrayCut.Whole(lengths));
        throw new ArgumentException($"{memory.Length} element(s) cannot hold an array of {string.Join(" by ", shape.ToArray())}", nameof(shape));
    }

    /// <inheritdoc cref="Of{T}(Memory{T}, ReadOnlySpan{int})"/>
    public static View<T> Of<T>(T[] array, params ReadOnlySpan<int> shape) => Of(array.AsMemory(), shape);

    /// <summary>The elements at those indices, in their order. It copies and checks the indices, so keep the view for as long as they hold.</summary>
    /// <exception cref="ArgumentOutOfRangeException">An index lies outside the memory.</exception>
    public static View<T> Indexed<T>(Memory<T> memory, ReadOnlySpan<int> indices)
    {
        bool isRun = true;
        for (int i = 0; i < indices.Length; i++)
        {
            if ((uint)indices[i] >= memory.Length) throw new ArgumentOutOfRangeException(nameof(indices), $"index {indices[i]} lies outside the {memory.Length} element(s)");
            isRun &= indices[i] - indices[0] == i;
        }

        if (isRun) return Of(indices.IsEmpty ? default : memory.Slice(indices[0], indices.Length));
        return new View<T>(memory, new ArrayCut([new Axis(indices.Length, 1)], 0, new IndexedPart(indices.ToArray(), Unsafe.SizeOf<T>())));
    }

    /// <inheritdoc cref="Indexed{T}(Memory{T}, ReadOnlySpan{int})"/>
    public static View<T> Indexed<T>(T[] array, ReadOnlySpan<int> indices) => Indexed(array.AsMemory(), indices);

    /// <summary>Copies the elements to a span that is at least as long.</summary>
    public static unsafe void CopyTo<T>(this View<T> view, Span<T> destination)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, view.Count, nameof(destination));
        using HeldBuffer held = view.Read();
        fixed (T* target = destination) held.Buffer.CopyTo(UserBuffer.Of(target, destination.Length));
    }

    /// <summary>A copy of the elements.</summary>
    public static T[] ToArray<T>(this View<T> view)
        where T : unmanaged
    {
        var elements = new T[view.Count];
        view.CopyTo(elements);
        return elements;
    }

    internal static HeldBuffer Read<T>(this in View<T> view)
        where T : unmanaged
    {
        Pin? pin = null;
        UserBuffer whole = view.Array is { } array ? UserBuffer.OfAnyRank(array, 0) : Pin.Hold<T>(view.Memory, out pin);
        return view.Cut.Over(whole, Unsafe.SizeOf<T>(), pin);
    }

    internal static HeldBuffer Write<T>(this in View<T> view, [CallerArgumentExpression(nameof(view))] string argument = "")
        where T : unmanaged
    {
        view.Cut.CheckWritable(argument);
        return view.Read();
    }

    /// <summary>The default view has one dimension of no elements.</summary>
    internal static long[] Shape<T>(this in View<T> view) => view.Dimensions == 0 && view.Count == 0 ? [0] : Array.ConvertAll(view.Cut.Axes(), axis => axis.Count);

    private static View<T> OfAnyRank<T>(Array array)
    {
        ArgumentNullException.ThrowIfNull(array);
        Span<long> shape = stackalloc long[array.Rank];
        for (int dimension = 0; dimension < shape.Length; dimension++) shape[dimension] = array.GetLength(dimension);
        return new View<T>(array, default, ArrayCut.Whole(shape));
    }

    /// <summary>A tensor gives up its array only as an address. So this can be pinned, at the tensor's first element, and nothing else.</summary>
    private sealed class TensorMemory<T>(Tensor<T> tensor) : MemoryManager<T>
    {
        private readonly Lock _gate = new();
        private MemoryHandle _pin;
        private int _holders;

        public Memory<T> Whole => CreateMemory(1);

        public override Span<T> GetSpan() => throw new NotSupportedException();

        public override unsafe MemoryHandle Pin(int elementIndex = 0)
        {
            if (tensor.FlattenedLength == 0) return default;
            lock (_gate)
            {
                if (_holders++ == 0) _pin = tensor.GetPinnedHandle();
            }

            Span<nint> first = stackalloc nint[tensor.Rank];
            first.Clear();
            return new MemoryHandle(Unsafe.AsPointer(ref tensor[first]), default, this);
        }

        public override void Unpin()
        {
            lock (_gate)
            {
                if (--_holders == 0) _pin.Dispose();
            }
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
