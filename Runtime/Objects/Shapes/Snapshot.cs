using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>
/// The state of the arrived objects that constructors are given, which may sort them, or enrol in them a second time.
/// </summary>
/// <remarks>One serves a whole message, so that an argument that many objects share is saved once.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Snapshot
{
    private readonly HashSet<object> _seen = new(ReferenceEqualityComparer.Instance);
    private readonly List<(object Original, object Copy)> _saved = [];
    private readonly List<(object Target, FieldInfo Field, object? Value)> _revived = [];
    private readonly Stack<object?> _toVisit = new();

    public static bool MayRefer(FieldInfo field) => MayRefer(field.FieldType);

    [SuppressMessage("Usage", "CA1816", Justification = "Only the original owns what a finalizer releases.")]
    public static object ShallowCopyOf(object original)
    {
        object copy = MemberwiseClone(original);
        GC.SuppressFinalize(copy);
        return copy;
    }

    /// <summary>Saves the object and all that it refers to.</summary>
    public void Take(object? argument)
    {
        for (_toVisit.Push(argument); _toVisit.TryPop(out object? next);)
        {
            if (next is null or string or Delegate or MemberInfo or CompareInfo or CultureInfo || !_seen.Add(next)) continue;
            if (next is not ValueType) _saved.Add((next, ShallowCopyOf(next)));
            foreach (object? part in PartsOf(next)) _toVisit.Push(part);
        }
    }

    /// <summary>Sets a member that did not travel. Its value may be shared beyond the message, and so is never saved.</summary>
    public void Revive(object target, FieldInfo field, object? value)
    {
        field.SetValue(target, value);
        if (value is not null) _seen.Add(value);
        _revived.Add((target, field, value));
    }

    /// <summary>False when nothing had been saved.</summary>
    public bool Restore()
    {
        foreach ((object original, object copy) in _saved)
        {
            if (original is Array array) Array.Copy((Array)copy, array, array.LongLength);
            foreach (FieldInfo field in Fields.Of(original.GetType()).Where(IsState))
            {
                field.SetValue(original, field.GetValue(copy));
            }
        }

        foreach ((object target, FieldInfo field, object? value) in _revived) field.SetValue(target, value);
        return _saved.Count > 0;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern object MemberwiseClone(object original);

    private static bool MayRefer(Type type) => type is { IsPrimitive: false, IsEnum: false, IsPointer: false, IsFunctionPointer: false }
        && (!type.IsValueType || Fields.Of(type).Any(MayRefer));

    // A constructor that subscribes to its argument's event makes good what was left behind.
    private static bool IsState(FieldInfo field) => !field.FieldType.IsAssignableTo(typeof(Delegate));

    private static IEnumerable<object?> PartsOf(object whole)
    {
        if (whole is Array array) return MayRefer(array.GetType().GetElementType()!) ? array.Cast<object?>() : [];
        return Fields.Of(whole.GetType()).Where(MayRefer).Select(field => field.GetValue(whole));
    }
}
