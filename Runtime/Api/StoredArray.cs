namespace Weft;

/// <summary>What a .npy file holds.</summary>
public sealed class StoredArray
{
    internal StoredArray(long[] shape, Type elementType) => (Shape, ElementType) = (shape.AsReadOnly(), elementType);

    /// <summary>The number of elements along each dimension.</summary>
    public IReadOnlyList<long> Shape { get; }

    /// <summary>The type to load it as.</summary>
    public Type ElementType { get; }
}
