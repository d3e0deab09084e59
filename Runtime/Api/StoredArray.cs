namespace Weft;

/// <summary>Describes the array in a .npy file. <see cref="Communicator.DescribeArray"/> returns one.</summary>
public sealed class StoredArray
{
    internal StoredArray(long[] shape, Type elementType) => (Shape, ElementType) = (shape.AsReadOnly(), elementType);

    /// <summary>The number of elements along each dimension.</summary>
    public IReadOnlyList<long> Shape { get; }

    /// <summary>The element type with which <see cref="Communicator.LoadArray"/> must be called for this file.</summary>
    public Type ElementType { get; }
}
