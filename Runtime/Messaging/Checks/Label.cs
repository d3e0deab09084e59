using System.Collections.Concurrent;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>What one end takes a message's bytes to be.</summary>
/// <param name="Name">Without a namespace, so that two programs may each declare the type. Empty for an object.</param>
internal sealed record Label(string Name)
{
    public static readonly Label OfObjects = new("");

    private const int LongestName = 200;

    private static readonly ConcurrentDictionary<Type, Label> Known = new();

    public static Label Of(Type element) => Known.GetOrAdd(element, static element => new Label(Shortened(NameOf(element))));

    /// <summary>Bytes match any element, and so does nothing at all. An object matches only an object.</summary>
    public bool Matches(Label other, long bytes) =>
        this == other || (this != OfObjects && other != OfObjects && (bytes == 0 || Name == nameof(Byte) || other.Name == nameof(Byte)));

    public override string ToString() => this == OfObjects ? "an object" : $"elements of type {Name}";

    // It must fit in a frame, and names that begin alike must still differ.
    private static string Shortened(string name) => name.Length <= LongestName
        ? name
        : $"{name[..LongestName]}… #{name.Aggregate(0u, (sum, letter) => unchecked((sum * 31) + letter)):x8}";

    private static string NameOf(Type type) =>
        type.IsGenericType ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(NameOf))}>" : type.Name;
}
