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

    /// <summary>Throws for a number that does not fit.</summary>
    public static void Convert(ref byte source, TypeCode from, ref byte target, Type to)
    {
        Type sent = Type.GetType($"System.{from}")!, number = to.IsEnum ? to.GetEnumUnderlyingType() : to;
        object value = RuntimeHelpers.Box(ref source, sent.TypeHandle)!;
        object converted = System.Convert.ChangeType(value, number, CultureInfo.InvariantCulture);
        bool isRounded = value is float or double && converted is not (float or double)
            && !System.Convert.ChangeType(converted, sent, CultureInfo.InvariantCulture).Equals(value);
        if (isRounded) throw new InvalidCastException($"it holds {value} where a whole number is wanted");
        For(number).Store(ref target, converted);
    }

    /// <summary>For elements that are all about to be overwritten.</summary>
    public abstract Array NewUninitialized(int length);

    public abstract void Store(ref byte place, object box);
}

[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Typed<T> : Typed
{
    public override Array NewUninitialized(int length) => GC.AllocateUninitializedArray<T>(length);

    public override void Store(ref byte place, object box) => Unsafe.As<byte, T>(ref place) = (T)box;
}
