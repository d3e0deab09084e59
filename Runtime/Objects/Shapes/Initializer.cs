using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Gives the members that did not travel the values that their class's constructor gives them.</summary>
/// <remarks>The constructor runs on the object itself, since a delegate that it makes must refer to that one.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Initializer
{
    private readonly ConstructorInfo? _constructor;
    private readonly FieldInfo?[] _arguments;
    private readonly (FieldInfo Field, int Offset, bool IsOmitted)[] _fields;

    public Initializer(Shape shape, Rules rules)
    {
        object specimen = Fields.Specimen(shape.Type);
        _fields = [.. Fields.Of(shape.Type).Select(field => (field, RawObject.OffsetOf(specimen, field), Fields.IsOmitted(field, rules)))];
        _constructor = shape.Type.GetConstructors(Fields.Declared)
            .Where(constructor => constructor.GetParameters().All(parameter => CanBePassed(parameter.ParameterType)))
            .Where(constructor => constructor.IsPublic || constructor.GetParameters().Length == 0 || shape.Type.GetConstructors().Length == 0)
            .OrderBy(constructor => constructor.GetParameters().Count(parameter => FieldFor(parameter) is null))
            .ThenBy(constructor => constructor.GetParameters().Length)
            .FirstOrDefault();
        _arguments = [.. _constructor?.GetParameters().Select(FieldFor) ?? []];
    }

    /// <param name="target">An object whose other members have arrived.</param>
    /// <param name="missing">The offsets of the members that did not travel, besides those that never do.</param>
    /// <param name="passesObjects">False when the graph has a cycle, in which a constructor might enrol the object a second time.</param>
    public void Run(object target, List<int> missing, bool passesObjects)
    {
        if (_constructor is null) return;
        object?[] arrived = Array.ConvertAll(_fields, place => place.Field.GetValue(target));
        object?[] arguments = Array.ConvertAll(_arguments, field => field?.GetValue(target) is { } value
            && (passesObjects || value is string or ValueType) ? value : null);
        // The constructor must not reach what has arrived through a field that it takes to be empty.
        foreach ((FieldInfo field, _, _) in _fields) field.SetValue(target, null);
        try
        {
            _constructor.Invoke(target, arguments);
        }
        catch (TargetInvocationException error) when (error.InnerException is not (OutOfMemoryException or ThreadInterruptedException))
        {
            // It may refuse an argument that could not be passed. The fields' initializers have run by then.
        }

        for (int i = 0; i < _fields.Length; i++)
        {
            (FieldInfo field, int offset, bool isOmitted) = _fields[i];
            if (isOmitted || missing.Contains(offset) && !HasParts(field.FieldType)) continue;
            field.SetValue(target, arrived[i]);
        }
    }

    // The rest of such a struct has arrived.
    private static bool HasParts(Type type) => type.IsValueType && Fields.Of(type).Count() > 1 && !Eligibility.IsFramework(type);

    private static bool CanBePassed(Type type) => !type.IsByRefLike && !type.IsPointer && type != typeof(System.Runtime.Serialization.StreamingContext);

    private FieldInfo? FieldFor(ParameterInfo parameter) => Array.Find(_fields, place =>
        Fields.Plain(Fields.NameOf(place.Field)) == Fields.Plain(parameter.Name ?? "") && place.Field.FieldType.IsAssignableTo(parameter.ParameterType)).Field;
}
