using System.Collections.Concurrent;

namespace MPI;

/// <summary>What a clone of a communicator gets of an attribute's value.</summary>
public enum AttributeDuplication
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>The same object.</summary>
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

    /// <summary>A new key for values of that type.</summary>
    public static Attribute Create<T>(AttributeDuplication duplication) => new(typeof(T), duplication);

    /// <summary>Does nothing: a key holds no resources.</summary>
    public virtual void Dispose() => GC.SuppressFinalize(this);
}

/// <summary>The attributes of one communicator.</summary>
public sealed class AttributeSet
{
    private readonly ConcurrentDictionary<Attribute, object?> _values = new();

    internal AttributeSet()
    {
    }

    /// <summary>The value, or null.</summary>
    public object? this[Attribute attribute]
    {
        get => _values.GetValueOrDefault(attribute);
        set => _values[attribute] = value is null || attribute.Type.IsInstanceOfType(value) ? value : throw new InvalidCastException($"this attribute holds a {attribute.Type.Name}, not a {value.GetType().Name}");
    }

    /// <summary>Forgets the value.</summary>
    public void Remove(Attribute attribute) => _values.TryRemove(attribute, out _);

    internal void CopyTo(AttributeSet clone)
    {
        foreach ((Attribute key, object? value) in _values.Where(entry => entry.Key.Duplication != AttributeDuplication.None))
        {
            clone[key] = key.Duplication == AttributeDuplication.Deep && value is not (null or ValueType) ? ((ICloneable)value).Clone() : value;
        }
    }
}
