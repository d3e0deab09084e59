using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Gives the members that did not travel the values that their class's constructor gives them.</summary>
/// <remarks>
/// The constructor runs on the object itself, since a delegate that it makes must refer to that one. It gets only
/// arguments that the object's members supply: with invented ones it would compute wrong values.
/// </remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Initializer
{
    private const int DeepestRedirect = 3;

    private readonly ConstructorInfo? _constructor;
    private readonly Func<object, object?>[] _arguments;
    private readonly (FieldInfo Field, int Offset, bool IsOmitted)[] _fields;

    public Initializer(Shape shape, Rules rules)
    {
        object specimen = Fields.Specimen(shape.Type);
        _fields = [.. Fields.Of(shape.Type).Select(field => (field, RawObject.OffsetOf(specimen, field), Fields.IsOmitted(field, rules)))];
        _constructor = shape.Type.GetConstructors(Fields.Declared)
            .Where(constructor => constructor.IsPublic || constructor.GetParameters().Length == 0 || shape.Type.GetConstructors().Length == 0)
            .Where(constructor => constructor.GetParameters().All(parameter => SourceOf(parameter) is not null))
            .MinBy(constructor => constructor.GetParameters().Length);
        _arguments = [.. _constructor?.GetParameters().Select(parameter => SourceOf(parameter)!) ?? []];
    }

    /// <param name="target">An object whose other members have arrived.</param>
    /// <param name="missing">The offsets of the members that did not travel, besides those that never do.</param>
    /// <param name="snapshot">Takes back what the constructor does to its arguments.</param>
    public void Run(object target, List<int> missing, Snapshot snapshot)
    {
        object?[] arrived = ValuesOf(target);
        object?[]? made = Construct(target, snapshot);
        bool IsMissing(int i) => IsDefault(arrived[i], _fields[i].Field.FieldType)
            && (_fields[i].IsOmitted || (missing.Contains(_fields[i].Offset) && !HasParts(_fields[i].Field.FieldType)));

        Dictionary<object, object?> replaced = new(ReferenceEqualityComparer.Instance);
        for (int i = 0; i < _fields.Length; i++)
        {
            _fields[i].Field.SetValue(target, arrived[i]);
            // Empty arrays and strings are shared by all that need one.
            if (IsMissing(i) || made?[i] is null or string or ValueType or Array { Length: 0 }) continue;
            if (made[i] != arrived[i]) replaced[made[i]!] = arrived[i];
        }

        for (int i = 0; i < _fields.Length; i++)
        {
            if (!IsMissing(i)) continue;
            FieldInfo field = _fields[i].Field;
            object? value = made is null
                ? NewLock(field, _fields[i].IsOmitted)
                : Redirect(made[i], target, replaced, DeepestRedirect);
            snapshot.Revive(target, field, value);
        }
    }

    private static bool IsDefault(object? value, Type type)
    {
        if (value is null) return true;
        if (!type.IsValueType || Nullable.GetUnderlyingType(type) is not null) return false;
        return value.Equals(RuntimeHelpers.GetUninitializedObject(type));
    }

    // The rest of such a struct has arrived.
    private static bool HasParts(Type type) => type.IsValueType && Fields.Of(type).Count() > 1
        && (!Eligibility.IsFramework(type) || type.IsAssignableTo(typeof(ITuple)) || type.Name == typeof(KeyValuePair<,>).Name);

    /// <summary>What needs no constructor to be right.</summary>
    private static object? NewLock(FieldInfo field, bool isOmitted)
    {
        Type type = field.FieldType;
        bool isLock = type == typeof(Lock) || type == typeof(ReaderWriterLockSlim) || (type == typeof(object) && field.IsInitOnly && isOmitted);
        return isLock ? Activator.CreateInstance(type) : null;
    }

    /// <summary>Makes a view or a delegate refer to the member that arrived, and not to the one that the constructor made.</summary>
    /// <returns>Null if it cannot be made to.</returns>
    private static object? Redirect(object? value, object target, Dictionary<object, object?> replaced, int depth)
    {
        if (value is null || value == target || replaced.Count == 0) return value;
        if (replaced.TryGetValue(value, out object? arrived)) return arrived?.GetType() == value.GetType() ? arrived : null;
        if (depth == 0 || value is string or Array or MemberInfo or IDisposable) return value;

        // It may be a static object that others use, so a change goes to a copy.
        object? copy = null;
        foreach (FieldInfo field in Fields.Of(value.GetType()).Where(Snapshot.MayRefer))
        {
            object? held = field.GetValue(value), redirected = Redirect(held, target, replaced, depth - 1);
            if (redirected == held) continue;
            if (redirected is null) return null;
            field.SetValue(copy ??= Snapshot.ShallowCopyOf(value), redirected);
        }

        return copy ?? value;
    }

    private static bool IsRefusal(Exception error) => error is ArgumentException
        or TargetInvocationException { InnerException: not (OutOfMemoryException or ThreadInterruptedException) };

    private object?[] ValuesOf(object target) => Array.ConvertAll(_fields, place => place.Field.GetValue(target));

    /// <summary>The fields as the constructor leaves them. Null when there is none, or it refuses its arguments.</summary>
    private object?[]? Construct(object target, Snapshot snapshot)
    {
        if (_constructor is null) return null;
        try
        {
            object?[] arguments = Array.ConvertAll(_arguments, source => source(target));
            foreach (object? argument in arguments) snapshot.Take(argument);
            // The constructor must not reach what has arrived through a field that it takes to be empty.
            foreach ((FieldInfo field, _, _) in _fields) field.SetValue(target, null);
            _constructor.Invoke(target, arguments);
            return ValuesOf(target);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            return null;
        }
    }

    /// <summary>The field or property of the parameter's name, or else its default. Null when it has none of these.</summary>
    private Func<object, object?>? SourceOf(ParameterInfo parameter)
    {
        (Type type, string plain) = (parameter.ParameterType, Fields.Plain(parameter.Name ?? ""));
        if (type.IsByRefLike || type.IsPointer) return null;
        bool Suits(string name, Type held) =>
            Fields.Plain(name) == plain && (held.IsAssignableTo(type) || type.IsAssignableTo(held));

        (FieldInfo? field, _, bool isOmitted) = Array.Find(_fields, place =>
            Suits(Fields.NameOf(place.Field), place.Field.FieldType) || Suits(place.Field.Name, place.Field.FieldType));
        if (field is not null) return isOmitted && type.IsValueType ? null : field.GetValue;
        PropertyInfo[] properties = parameter.Member.DeclaringType!.GetProperties();
        PropertyInfo? property = Array.Find(properties, found => found.CanRead && Suits(found.Name, found.PropertyType));
        if (property is not null) return property.GetValue;
        return parameter.HasDefaultValue ? _ => parameter.DefaultValue : null;
    }
}
