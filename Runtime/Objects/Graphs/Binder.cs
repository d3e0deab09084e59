using System.Diagnostics.CodeAnalysis;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Chooses the type that is made for one of the sender's types, in a place of the wanted type.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Binder(Rules rules, SentType sent, Type wanted)
{
    private const int DeepestName = 8;

    private WireType Wire => sent.Wire;

    public Binding Bind()
    {
        Type? own = TypeFinder.Find(Wire.Name, wanted, takesNamesakes: !rules.NeedMarks);
        if (own is not null && Suits(own)) return BindTo(own, suitsRoot: true);
        if (!rules.NeedMarks && CarrierFor(own) is { } carrier)
        {
            bool isPlain = !Wire.Name.IsArray && Wire.Name.Arguments.Length == 0;
            bool isAlike = isPlain || Describe(Wire.Name) == Describe(TypeName.Of(wanted));
            return BindTo(carrier, isAlike) with { Converted = carrier.IsAssignableTo(wanted) ? null : wanted };
        }

        bool isRecord = Wire is { Element: null, Extras: 0 } && !wanted.IsAbstract && !wanted.IsArray && wanted != typeof(object);
        if (!rules.NeedMarks && isRecord && rules.ShapeOf(wanted) is { Recipe: null, Refusal: null })
        {
            string name = Describe(TypeName.Of(wanted));
            return BindTo(wanted, suitsRoot: name == Describe(Wire.Name) || Wire.Bases.Contains(name));
        }

        return own is null && (wanted.IsAbstract || wanted == typeof(object) || rules.NeedMarks)
            ? Failed(() => new SerializationException($"it holds a {Wire.Name} of {AssemblyOf(Wire.Name)}, which is not a part of this rank's program"))
            : Failed(() => new InvalidCastException($"it holds a {Wire.Name} where a {TypeName.Show(wanted)} is wanted"));
    }

    /// <summary>Of a struct that was sent within another value.</summary>
    public Binding BindNested() => BindTo(wanted, suitsRoot: false);

    private bool Suits(Type own) =>
        rules.NeedMarks ? own.IsAssignableTo(wanted) || ShapeOf(own).IsStandIn : Sequences.IsAssignable(own, wanted);

    private string AssemblyOf(TypeName name) => name.IsArray || TypeFinder.DefinitionOf(name, wanted) is not null
        ? name.Arguments.Select(AssemblyOf).FirstOrDefault(assembly => assembly != "") ?? ""
        : $"the assembly '{name.Assembly}'";

    private Shape ShapeOf(Type type) =>
        rules.NeedMarks && Wire.Traits.HasFlag(WireTraits.Entries) ? rules.EntryShapeOf(type) : rules.ShapeOf(type);

    /// <summary>The sender's kind of collection with this rank's elements, if both sides have a collection.</summary>
    private Type? CarrierFor(Type? own)
    {
        if (Sequences.ElementOf(wanted) is not { } element) return null;
        if (Wire.Name.IsArray)
        {
            int rank = wanted.IsArray && !wanted.IsSZArray ? wanted.GetArrayRank() : 0;
            if (rank != Wire.Name.Rank) return null;
            return rank == 0 ? element.MakeArrayType() : wanted;
        }

        if (wanted is { IsArray: true, IsSZArray: false }) return null;
        Type? definition = TypeFinder.DefinitionOf(Wire.Name, wanted);
        Type[] arguments = Wire.Name.Arguments.Length == 2 ? element.GenericTypeArguments : [element];
        Type?[] candidates = [definition is null ? null : TypeFinder.Close(definition, arguments), own];
        return Array.Find(candidates, candidate => candidate is not null && Sequences.ElementOf(candidate) == element);
    }

    /// <summary>Collections of the same elements are alike, and so are types of one name in two programs.</summary>
    private string Describe(TypeName name, int depth = 0)
    {
        if (depth > DeepestName) return "";
        string arguments = string.Join(",", name.Arguments.Select(argument => Describe(argument, depth + 1)));
        if (name.IsArray) return $"{arguments}[]";
        if (name.Name == typeof(Nullable<>).FullName) return arguments;
        if (TypeFinder.Find(name, wanted, takesNamesakes: true) is { } type && Sequences.ElementOf(type) is { } element)
        {
            return $"{Describe(TypeName.Of(element), depth + 1)}[]";
        }

        return arguments == "" ? name.Simple : $"{name.Simple}<{arguments}>";
    }

    private Binding BindTo(Type type, bool suitsRoot)
    {
        Shape shape = ShapeOf(type);
        if (shape.Refusal is not null)
        {
            return Failed(() => new SerializationException($"it holds something that {shape.Refusal}"));
        }

        bool isBuiltAlike = (shape.Element is null) == (Wire.Element is null)
            && (shape.Recipe?.Extras ?? 0) == Wire.Extras
            && shape.Type.IsArray == Wire.Name.IsArray;
        if (!isBuiltAlike)
        {
            return Failed(() => new InvalidCastException($"it holds a {Wire.Name} that is built otherwise than this rank's"));
        }

        var matcher = new MemberMatcher(rules);
        ReadStep[] steps = matcher.Match(Wire.Members, shape.Members);
        int[] unsent = [.. matcher.Unsent];
        ReadStep[] elementSteps = Wire.Element is null ? [] : matcher.Match([Wire.Element], [shape.Element!]);
        if (matcher.Clash is { } clash) return Failed(() => new InvalidCastException($"it holds a {Wire.Name} whose {clash}"));
        string? difference = matcher.Differences.Count == 0 ? null
            : $"the sender's {Wire.Name} and this rank's {TypeName.Show(type)} differ: {string.Join("; ", matcher.Differences)}";
        return new Binding(sent, shape, steps, elementSteps) { SuitsRoot = suitsRoot, Difference = difference, Unsent = unsent };
    }

    private Binding Failed(Func<Exception> failure)
    {
        var matcher = new MemberMatcher(rules);
        ReadStep[] steps = matcher.Match(Wire.Members, []);
        ReadStep[] elementSteps = matcher.Match(Wire.Element is null ? [] : [Wire.Element], []);
        return new Binding(sent, null, steps, elementSteps) { Failure = failure };
    }
}
