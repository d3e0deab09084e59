using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Recipes;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>How the objects of one run-time type are taken apart and put together.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Shape
{
    private const int HeaderBytes = 24;

    private readonly Rules _rules;

    public Shape(Rules rules, Type type, Recipe? recipe)
    {
        (_rules, Type, Recipe) = (rules, type, recipe);
        Refusal = RefusalOf(rules, type, recipe);
        if (Refusal is not null) return;

        var map = new MemberMap(rules);
        if (!type.IsArray && type != recipe?.Covered) Members = map.OfObject(type, recipe?.Covered);
        (HasOmissions, IsVector) = (map.HasOmissions, type.IsSZArray);
        bool isProgramsClass = type is { IsClass: true, IsArray: false } && !Eligibility.IsFramework(type);
        HasInitializer = isProgramsClass && !rules.NeedMarks && recipe is not EntryRecipe;
        if ((type.GetElementType() ?? recipe?.Element) is { } element)
        {
            Element = map.Of("", element, 0, isPrivate: false);
            (Stride, ElementSteps) = (RawObject.SizeOf(element), WriteStep.For([Element]));
        }

        Steps = WriteStep.For(Members);
        IsBulk = ElementSteps is [{ Kind: WriteKind.Bytes } only] && only.Size == Stride;
        Size = HeaderBytes + Members.Cast<LocalMember>().Sum(member => member.Name == "" ? member.Size : RawObject.SizeOf(member.Type));
        Callbacks = Callbacks.Of(type, recipe is EntryRecipe);
        HasFinalizer = Fields.HasFinalizer(type);
        Singletons = type.IsClass && Eligibility.IsFramework(type) ? SingletonsOf(type) : [];
        Evaluator = type.IsGenericType && type.GetGenericTypeDefinition() == typeof(Lazy<>)
            ? type.GetProperty(nameof(Lazy<>.Value))
            : null;
        LazyElement = rules.NeedMarks || recipe is not null ? null : Sequences.LazyElementOf(type);
#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.
        IsStandIn = rules.NeedMarks && !Eligibility.IsFramework(type) && type.IsAssignableTo(typeof(IObjectReference));
#pragma warning restore SYSLIB0050
        Definition = WireType.Define(this);
    }

    public Type Type { get; }

    /// <summary>Why its objects cannot travel, as the end of a sentence about one. Nothing else is set then.</summary>
    public string? Refusal { get; }

    public Recipe? Recipe { get; }

    public Member[] Members { get; } = [];

    public WriteStep[] Steps { get; } = [];

    /// <summary>Of an array, or of a recipe's items.</summary>
    public LocalMember? Element { get; }

    public WriteStep[] ElementSteps { get; } = [];

    public int Stride { get; }

    /// <summary>Whether its elements are one run of bytes.</summary>
    public bool IsBulk { get; }

    /// <summary>Roughly what an object takes, without its elements.</summary>
    public int Size { get; }

    public bool HasOmissions { get; }

    /// <summary>Whether members that did not travel get their values from a constructor.</summary>
    public bool HasInitializer { get; }

    /// <summary>Whether it is the usual kind of array.</summary>
    public bool IsVector { get; }

    public bool HasFinalizer { get; }

    /// <summary>Whether the receiver asks it for the real object.</summary>
    public bool IsStandIn { get; }

    public Callbacks? Callbacks { get; }

    /// <summary>The framework knows some instances by their identity, such as a default comparer or an empty tree.</summary>
    public (string Name, object Value)[] Singletons { get; } = [];

    /// <summary>For a <see cref="Lazy{T}"/>, which holds a delegate until this has been read.</summary>
    public PropertyInfo? Evaluator { get; }

    /// <summary>For a query or an iterator, whose items travel in its place.</summary>
    public Type? LazyElement { get; }

    /// <summary>What a message says of the type when it first meets it.</summary>
    public byte[] Definition { get; } = [];

    public Type ArrayType => field ??= Type.IsArray ? Type : Recipe!.Element!.MakeArrayType();

    public Initializer Initializer => field ??= new Initializer(this, _rules);

    private static string? RefusalOf(Rules rules, Type type, Recipe? recipe)
    {
        bool isCovered = recipe is not (null or EntryRecipe);
        if (!isCovered && Eligibility.KindOf(type) is { } kind)
        {
            return $"is {kind} ({TypeName.Show(type)}), which has no meaning on another rank";
        }

        if (type.GetElementType() is { IsPointer: true } or { IsFunctionPointer: true })
        {
            return "holds pointers, which have no meaning on another rank";
        }

        if (!isCovered && (type.IsAbstract || type == typeof(string) || Nullable.GetUnderlyingType(type) is not null))
        {
            return $"is a {TypeName.Show(type)}, of which no object can be made";
        }

        Type? unmarked = rules.NeedMarks && type != typeof(Type) ? Eligibility.Unmarked(type) : null;
        return unmarked is null ? null : $"is a {TypeName.Show(unmarked)}, which is not marked [Serializable]";
    }

    private static (string, object)[] SingletonsOf(Type type) =>
    [
        .. from level in Fields.Lineage(type)
           from field in level.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly)
           where field.IsInitOnly && field.FieldType != typeof(object) && field.FieldType.IsAssignableFrom(type)
           let value = field.GetValue(null)
           where value?.GetType() == type
           select (field.Name, value),
    ];
}
