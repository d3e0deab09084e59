namespace Weft.Tests.Scenarios.Graphs;

/// <summary>A node of a random graph. Its hash code differs between processes, as a string's does.</summary>
internal class Knot(string name) : IComparable<Knot>
{
    public string Name => name;

    public object? Load { get; private set; }

    public void Carry(object? load) => Load = load;

    public int CompareTo(Knot? other) => string.CompareOrdinal(name, other?.Name);

    public override bool Equals(object? obj) => obj is Knot other && other.Name == name;

    public override int GetHashCode() => name.GetHashCode(StringComparison.Ordinal);
}

internal sealed class HeavyKnot(string name, double weight) : Knot(name)
{
    public double Weight => weight;
}

internal readonly record struct Strand(byte Kind, object? End, long? Length);
