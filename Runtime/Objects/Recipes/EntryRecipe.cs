using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Recipes;

#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.

/// <summary>For a type that writes itself through <see cref="ISerializable"/>. The items are a name and a value in turn.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class EntryRecipe : Recipe
{
    public EntryRecipe(Type type)
        : base(type, typeof(object), 0) => IsLate = false;

    public static ConstructorInfo? ConstructorOf(Type type) =>
        type.GetConstructor(Fields.Declared, [typeof(SerializationInfo), typeof(StreamingContext)]);

    public override Parts Split(object value)
    {
        var info = new SerializationInfo(Covered, new FormatterConverter());
        ((ISerializable)value).GetObjectData(info, Callbacks.Context);
        List<object?> items = [];
        foreach (SerializationEntry entry in info) items.AddRange([entry.Name, entry.Value]);
        return new Parts(items.ToArray(), items.Count, []) { Substitute = info.ObjectType == Covered ? null : info.ObjectType };
    }

    public override object Build(in Parts parts) => throw new InvalidOperationException("Entries are filled in place.");

    public override void Fill(object target, in Parts parts)
    {
        object?[] items = (object?[])parts.Items!;
        int longest = items.OfType<Array>().Select(array => array.Length).DefaultIfEmpty().Max();
        var info = new SerializationInfo(Covered, new FormatterConverter());
        for (int i = 0; i + 1 < items.Length; i += 2)
        {
            info.AddValue((string)items[i]!, Bounded(items[i], items[i + 1], longest));
        }

        if (target is not ISerializable)
        {
            SetFields(target, info);
            return;
        }

        ConstructorInfo constructor = ConstructorOf(Covered)
            ?? throw new SerializationException($"{TypeName.Show(Covered)} has no constructor that takes a SerializationInfo and a StreamingContext");
        constructor.Invoke(target, BindingFlags.DoNotWrapExceptions, null, [info, Callbacks.Context], null);
    }

    // The framework's hash tables allocate as many buckets as these entries say.
    private object? Bounded(object? name, object? value, int items)
    {
        bool isTable = Fields.Lineage(Covered).Any(level => Eligibility.IsFramework(level) && Cookbook.For(level) is { HasKeys: true });
        bool isCapacity = isTable && name is "HashSize" or "Capacity";
        return isCapacity && value is int buckets && buckets > (8 * items) + 64 ? (2 * items) + 3 : value;
    }

    private void SetFields(object target, SerializationInfo info)
    {
        foreach (SerializationEntry entry in info)
        {
            Fields.Of(Covered).LastOrDefault(field => field.Name == entry.Name)?.SetValue(target, entry.Value);
        }
    }
}
