using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>The few things that need a struct's type as a type argument.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal abstract class Typed
{
    private static readonly ConcurrentDictionary<Type, Typed> Known = new();

    public static Typed For(Type type) =>
        Known.GetOrAdd(type, static type => (Typed)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(type))!);

    /// <summary>False when the number had to be rounded. Throws for one that does not fit.</summary>
    public static bool Convert(ref byte source, TypeCode from, ref byte target, Type to)
    {
        Type sent = Type.GetType($"System.{from}")!, number = to.IsEnum ? to.GetEnumUnderlyingType() : to;
        object value = RuntimeHelpers.Box(ref source, sent.TypeHandle)!;
        object converted = System.Convert.ChangeType(value, number, CultureInfo.InvariantCulture);
        bool isExact = AreEqual(value, converted);
        bool isNear = converted is float or double && RealOf(converted) is not 0 and double near && double.IsFinite(near);
        if (!isExact && !isNear) throw new InvalidCastException($"it holds {value}, which does not fit a {number.Name}");
        For(number).Store(ref target, converted);
        return isExact;
    }

    /// <summary>For elements that are all about to be overwritten.</summary>
    public abstract Array NewUninitialized(int length);

    public abstract void Store(ref byte place, object box);

    private static double RealOf(object number) =>
        number is char letter ? letter : System.Convert.ToDouble(number, CultureInfo.InvariantCulture);

    private static Int128 WholeOf(object number) => number switch
    {
        long signed => signed,
        ulong unsigned => unsigned,
        _ => Int128.CreateSaturating(RealOf(number)),
    };

    // A double cannot tell all longs apart.
    private static bool AreEqual(object one, object other) =>
        RealOf(one).Equals(RealOf(other)) && WholeOf(one) == WholeOf(other);
}

[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Typed<T> : Typed
{
    public override Array NewUninitialized(int length) => GC.AllocateUninitializedArray<T>(length);

    public override void Store(ref byte place, object box) => Unsafe.As<byte, T>(ref place) = (T)box;
}
