using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace MPI;

/// <summary>What a clone of a communicator gets of an attribute's value.</summary>
public enum AttributeDuplication
{
    /// <summary>The clone does not get the attribute.</summary>
    None,

    /// <summary>The clone gets the same object.</summary>
    Shallow,

    /// <summary>A copy, by <see cref="ICloneable"/> for a class.</summary>
    Deep,
}

/// <summary>A key under which communicators keep a value on this rank.</summary>
public class Attribute : IDisposable
{
    /// <summary>What a clone of a communicator gets.</summary>
    public readonly AttributeDuplication Duplication;

    private Attribute(Type type, AttributeDuplication duplication) => (Type, Duplication) = (type, duplication);

    internal Type Type { get; }

    /// <summary>A shallow struct that is wider than a pointer is kept by reference, so that clones see each other's changes.</summary>
    internal bool IsShared =>
        Duplication == AttributeDuplication.Shallow && Type.IsValueType && RuntimeHelpers.SizeOf(Type.TypeHandle) > IntPtr.Size;

    /// <summary>Makes a new key for values of the given type.</summary>
    public static Attribute Create<T>(AttributeDuplication duplication) => new(typeof(T), duplication);

    /// <summary>Does nothing: a key holds no resources.</summary>
    public virtual void Dispose() => GC.SuppressFinalize(this);
}

/// <summary>The attributes of one communicator.</summary>
public sealed class AttributeSet
{
    private readonly ConcurrentDictionary<Attribute, StrongBox<object?>> _cells = new();

    internal AttributeSet()
    {
    }

    /// <summary>The value that is kept under a key, or null if there is none.</summary>
    public object? this[Attribute attribute]
    {
        get => _cells.GetValueOrDefault(attribute)?.Value;
        set
        {
            if (value is not null && attribute.Type.IsValueType && !attribute.Type.IsInstanceOfType(value))
            {
                throw new InvalidCastException($"This attribute holds a {attribute.Type.Name}, not a {value.GetType().Name}.");
            }

            _cells.GetOrAdd(attribute, static _ => new()).Value = value;
        }
    }

    /// <summary>Removes the value that is kept under a key.</summary>
    public void Remove(Attribute attribute) => _cells.TryRemove(attribute, out _);

    internal void CopyTo(AttributeSet clone)
    {
        foreach ((Attribute key, StrongBox<object?> cell) in _cells.Where(entry => entry.Key.Duplication != AttributeDuplication.None))
        {
            bool isCloned = key.Duplication == AttributeDuplication.Deep && cell.Value is not (null or ValueType);
            clone._cells[key] = key.IsShared ? cell : new(isCloned ? ((ICloneable)cell.Value!).Clone() : cell.Value);
        }
    }
}
