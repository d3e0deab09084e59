using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Dynamic;
using System.Globalization;
using System.Net;
using System.Reflection;
using System.Runtime.Serialization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Recipes;

/// <summary>The types that are not generic.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class PlainRecipes
{
    public static Recipe OfException() => new ExceptionRecipe();

    public static Recipe OfStringBuilder() =>
        new ValueRecipe<StringBuilder>(1, builder => [builder.ToString()], extras => new((string)extras[0]!));

    public static Recipe OfIPAddress() =>
        new ValueRecipe<IPAddress>(1, address => [address.ToString()], extras => IPAddress.Parse((string)extras[0]!));

    public static Recipe OfCompareInfo() =>
        new ValueRecipe<CompareInfo>(1, info => [info.Name], extras => CompareInfo.GetCompareInfo((string)extras[0]!));

    public static Recipe OfJsonElement() => new ValueRecipe<JsonElement>(
        1,
        element => [element.ValueKind == JsonValueKind.Undefined ? null : element.GetRawText()],
        extras => extras[0] is string text ? JsonElement.Parse(text, new() { MaxDepth = int.MaxValue }) : default);

    public static Recipe OfUri() => new ValueRecipe<Uri>(
        2,
        uri => [uri.OriginalString, uri.IsAbsoluteUri],
        extras => new((string)extras[0]!, (bool)extras[1]! ? UriKind.Absolute : UriKind.Relative));

    public static Recipe OfRegex() => new ValueRecipe<Regex>(
        3,
        regex => [regex.ToString(), (int)regex.Options, regex.MatchTimeout],
        extras => new((string)extras[0]!, (RegexOptions)(int)extras[1]!, (TimeSpan)extras[2]!))
    {
        IsLate = true,
    };

    public static Recipe OfType() => new ValueRecipe<Type>(1, type => [NameOf(type)], extras => TypeNamed((byte[])extras[0]!));

    public static Recipe OfExpandoObject() => new SequenceRecipe<ExpandoObject, KeyValuePair<string, object?>>(
        expando => [.. expando],
        items =>
        {
            var expando = new ExpandoObject();
            foreach ((string name, object? value) in items) expando.TryAdd(name, value);
            return expando;
        });

    public static Recipe OfHashtable() => new KeyedRecipe<Hashtable, DictionaryEntry>(
        table => [Cookbook.FieldOf(table, typeof(Hashtable), "_keycomparer")],
        (items, extras) =>
        {
            var table = new Hashtable(items.Length, (IEqualityComparer?)extras[0]);
            foreach (DictionaryEntry item in items) table.Add(item.Key, item.Value);
            return table;
        },
        (table, item) => table.ContainsKey(item.Key),
        items: table => [.. table.Cast<DictionaryEntry>()]);

    private static byte[] NameOf(Type type)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        TypeName.Of(type).Write(writer);
        return stream.ToArray();
    }

    private static Type TypeNamed(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        TypeName name = TypeName.Read(reader);
        return TypeFinder.Find(name, typeof(object), takesNamesakes: false) ?? throw new SerializationException($"this rank has no type {name}");
    }

    /// <summary>The stack trace travels as text, and stays at the top when the exception is thrown again.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class ExceptionRecipe() : Recipe(typeof(Exception), null, 3 + Copied.Length)
    {
        private static readonly FieldInfo[] Copied = Array.ConvertAll(["_message", "_innerException", "_data", "_helpURL"], Field);
        private static readonly FieldInfo Trace = Field("_remoteStackTraceString"), Source = Field("_source");

        public override Parts Split(object value)
        {
            var error = (Exception)value;
            return new Parts(null, 0, [error.StackTrace, error.Source, error.HResult, .. Copied.Select(field => field.GetValue(error))]);
        }

        public override object Build(in Parts parts) => throw new InvalidOperationException("An exception is filled in place.");

        public override void Fill(object target, in Parts parts)
        {
            Trace.SetValue(target, parts.Extras[0]);
            Source.SetValue(target, parts.Extras[1]);
            ((Exception)target).HResult = (int)parts.Extras[2]!;
            for (int i = 0; i < Copied.Length; i++) Copied[i].SetValue(target, parts.Extras[3 + i]);
        }

        private static FieldInfo Field(string name) => typeof(Exception).GetField(name, Fields.Declared)!;
    }
}
