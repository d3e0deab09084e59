using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>How objects of one of the sender's types are read into places of one of this rank's.</summary>
/// <param name="Sent">The sender's type.</param>
/// <param name="Shape">What is made. Null when nothing can be, and the steps only pass over the object.</param>
/// <param name="Steps">Over its members.</param>
/// <param name="ElementSteps">Over each element.</param>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed record Binding(SentType Sent, Shape? Shape, ReadStep[] Steps, ReadStep[] ElementSteps)
{
    /// <summary>Why there is no shape.</summary>
    public Func<Exception>? Failure { get; init; }

    /// <summary>The collection that is made from it, where the place takes another kind.</summary>
    public Type? Converted { get; init; }

    /// <summary>Whether the type is one that a caller may ask for, which is stricter than what a member may be.</summary>
    public bool SuitsRoot { get; init; }

    /// <summary>How the two types' members differ; null when they do not.</summary>
    public string? Difference { get; init; }

    /// <summary>The offsets of the members that this rank's type has and the sender's lacks.</summary>
    public int[] Unsent { get; init; } = [];

    /// <summary>Whether its elements can be copied as they are.</summary>
    public bool IsBulk { get; } = Shape is not null && ElementSteps is [{ Kind: ReadKind.Copy, Offset: 0 } only] && only.Size == Shape.Stride;
}
