using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>
/// Makes views. A <see cref="View{T}"/> names some elements of an array, such as a column, so that they can be sent without a copy
/// of your own.
/// </summary>
public static class View
{
    /// <summary>Makes a view of a whole array, which ranges can then cut down.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="array">The array. It is not copied.</param>
    /// <returns>A view with the dimensions of the array.</returns>
    /// <exception cref="ArgumentNullException">The array is null.</exception>
    public static View<T> Of<T>(T[] array) => OfAnyRank<T>(array);

    /// <inheritdoc cref="Of{T}(T[])"/>
    public static View<T> Of<T>(T[,] array) => OfAnyRank<T>(array);

    /// <inheritdoc cref="Of{T}(T[])"/>
    public static View<T> Of<T>(T[,,] array) => OfAnyRank<T>(array);

    /// <summary>Makes a view of a whole tensor, whatever its strides.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="tensor">The tensor. It is not copied, and is pinned while a call uses it.</param>
    /// <returns>A view with the dimensions of the tensor.</returns>
    /// <exception cref="ArgumentNullException">The tensor is null.</exception>
    public static View<T> Of<T>(Tensor<T> tensor)
    {
        ArgumentNullException.ThrowIfNull(tensor);
        var axes = new Axis[tensor.Rank];
        for (int dimension = 0; dimension < axes.Length; dimension++)
        {
            axes[dimension] = new Axis(tensor.Lengths[dimension], tensor.Strides[dimension]);
        }

        return tensor.FlattenedLength == 0 && axes.Length == 0
            ? default
            : new View<T>(new TensorMemory<T>(tensor).Whole, new ArrayCut(axes));
    }

    /// <summary>Makes a view that treats flat memory as an array of several dimensions, of which the last varies fastest.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="memory">The memory. It is not copied.</param>
    /// <param name="shape">The length of each dimension. With none, the view has one dimension.</param>
    /// <returns>A view of that shape, from the start of the memory.</returns>
    /// <exception cref="ArgumentException">A length is negative, or the shape has more elements than the memory.</exception>
    public static View<T> Of<T>(Memory<T> memory, params ReadOnlySpan<int> shape)
    {
        if (shape.IsEmpty) return new View<T>(memory, ArrayCut.Whole(memory.Length));
        Span<long> lengths = shape.Length <= 8 ? stackalloc long[shape.Length] : new long[shape.Length];
        double count = 1;
        for (int dimension = 0; dimension < shape.Length; dimension++) count *= lengths[dimension] = shape[dimension];
        if (!shape.ContainsAnyExceptInRange(0, int.MaxValue) && count <= memory.Length) return new View<T>(memory, ArrayCut.Whole(lengths));
        throw new ArgumentException(
            $"{memory.Length} element(s) cannot hold an array of {string.Join(" by ", shape.ToArray())}",
            nameof(shape));
    }

    /// <summary>Makes a view that treats a flat array as one of several dimensions, of which the last varies fastest.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="array">The array. It is not copied.</param>
    /// <param name="shape">The length of each dimension. With none, the view has one dimension.</param>
    /// <returns>A view of that shape, from the start of the array.</returns>
    /// <exception cref="ArgumentException">A length is negative, or the shape has more elements than the array.</exception>
    public static View<T> Of<T>(T[] array, params ReadOnlySpan<int> shape) => Of(array.AsMemory(), shape);

    /// <summary>
    /// Makes a view of the elements at some indices. It copies and checks the indices, so keep the view if you need it again.
    /// </summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="memory">The memory. It is not copied.</param>
    /// <param name="indices">The indices. If one is listed twice, the view can be sent but not received into.</param>
    /// <returns>A view of one dimension, in the order of the indices.</returns>
    /// <exception cref="ArgumentOutOfRangeException">An index lies outside the memory.</exception>
    public static View<T> Indexed<T>(Memory<T> memory, ReadOnlySpan<int> indices)
    {
        bool isRun = true;
        for (int i = 0; i < indices.Length; i++)
        {
            if ((uint)indices[i] >= memory.Length)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(indices), $"index {indices[i]} lies outside the {memory.Length} element(s)");
            }

            isRun &= indices[i] - indices[0] == i;
        }

        if (isRun) return Of(indices.IsEmpty ? default : memory.Slice(indices[0], indices.Length));
        return new View<T>(memory, new ArrayCut([new Axis(indices.Length, 1)], 0, new IndexedPart(indices.ToArray(), Unsafe.SizeOf<T>())));
    }

    /// <summary>
    /// Makes a view of the elements at some indices. It copies and checks the indices, so keep the view if you need it again.
    /// </summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="array">The array. It is not copied.</param>
    /// <param name="indices">The indices. If one is listed twice, the view can be sent but not received into.</param>
    /// <returns>A view of one dimension, in the order of the indices.</returns>
    /// <exception cref="ArgumentOutOfRangeException">An index lies outside the array.</exception>
    public static View<T> Indexed<T>(T[] array, ReadOnlySpan<int> indices) => Indexed(array.AsMemory(), indices);

    /// <summary>Copies the elements of a view to a span, one row after another.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="view">The view to read.</param>
    /// <param name="destination">Where the elements go.</param>
    /// <exception cref="ArgumentOutOfRangeException">The span is shorter than the view.</exception>
    public static unsafe void CopyTo<T>(this View<T> view, Span<T> destination)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(destination.Length, view.Count, nameof(destination));
        using HeldBuffer held = view.Read();
        fixed (T* target = destination) held.Buffer.CopyTo(UserBuffer.Of(target, destination.Length));
    }

    /// <summary>Copies the elements of a view to a new array, one row after another.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="view">The view to read.</param>
    /// <returns>The new array.</returns>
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
    internal static long[] Shape<T>(this in View<T> view) =>
        view.Dimensions == 0 && view.Count == 0 ? [0] : Array.ConvertAll(view.Cut.Axes(), axis => axis.Count);

    private static View<T> OfAnyRank<T>(Array array)
    {
        ArgumentNullException.ThrowIfNull(array);
        Span<long> shape = stackalloc long[array.Rank];
        for (int dimension = 0; dimension < shape.Length; dimension++) shape[dimension] = array.GetLength(dimension);
        return new View<T>(array, default, ArrayCut.Whole(shape));
    }

    /// <summary>
    /// A tensor gives up its array only as an address. So this can be pinned, at the tensor's first element, and nothing
    /// else.
    /// </summary>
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
