using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.

namespace MPI;

/// <summary>Covers where <see cref="DataContractSerializer"/> departs from <c>[Serializable]</c> rules.</summary>
/// <remarks>
/// It takes unmarked classes, has no rectangular arrays, and keeps only the items of a collection, which would
/// lose a dictionary's comparer and the fields of a program's own collection. Those travel as <see cref="Pieces"/>.
/// </remarks>
internal sealed class SerializableRules : ISerializationSurrogateProvider
{
    private const BindingFlags Members = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly ConcurrentDictionary<Type, bool> MayNeedPieces = new();

    public Type GetSurrogateType(Type type)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return IsSpecial(type) ? typeof(object) : type;
    }

    public object GetObjectToSerialize(object obj, Type targetType)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        Type type = obj.GetType();
        if (!IsSpecial(type)) return obj;
        string name = WireTypes.NameOf(type);
        if (obj is Array array)
        {
            var flat = Array.CreateInstance(type.GetElementType()!, array.Length);
            int next = 0;
            foreach (object? element in array) flat.SetValue(element, next++);
            return new Pieces(name, [.. Enumerable.Range(0, array.Rank).Select(array.GetLength)], [], [flat]);
        }

        MemberInfo[] fields = obj is ISerializable ? [] : FormatterServices.GetSerializableMembers(type);
        if (obj is not ISerializable custom) return new Pieces(name, [], Array.ConvertAll(fields, field => field.Name), FormatterServices.GetObjectData(obj, fields));
        var info = new SerializationInfo(type, new FormatterConverter());
        custom.GetObjectData(info, default);
        var entries = new List<SerializationEntry>();
        foreach (SerializationEntry entry in info) entries.Add(entry);
        return new Pieces(WireTypes.NameOf(info.ObjectType), [], [.. entries.Select(entry => entry.Name)], [.. entries.Select(entry => entry.Value)]);
    }

    public object GetDeserializedObject(object obj, Type targetType)
    {
        if (obj is not Pieces pieces) return obj;
        Type type = WireTypes.Named(pieces.Type);
        if (type.IsArray) return Fold((Array)pieces.Values[0]!, Array.CreateInstanceFromArrayType(type, pieces.Lengths));
        object whole = RuntimeHelpers.GetUninitializedObject(type);
        if (whole is ISerializable)
        {
            var info = new SerializationInfo(type, new FormatterConverter());
            foreach ((string name, object? value) in pieces.Names.Zip(pieces.Values)) info.AddValue(name, value);
            (type.GetConstructor(Members, [typeof(SerializationInfo), typeof(StreamingContext)]) ?? throw new SerializationException($"{type} has no serialization constructor"))
                .Invoke(whole, [info, default(StreamingContext)]);
        }
        else
        {
            MemberInfo[] fields = FormatterServices.GetSerializableMembers(type);
            FormatterServices.PopulateObjectMembers(whole, fields, Array.ConvertAll(fields, field => pieces.Values.ElementAtOrDefault(Array.IndexOf(pieces.Names, field.Name))));
        }

        (whole as IDeserializationCallback)?.OnDeserialization(null);
        return whole;
    }

    private static bool IsSpecial(Type type) => MayNeedPieces.GetOrAdd(type, static type => WireTypes.Checked(type).IsArray
        ? type.GetArrayRank() > 1
        : !type.IsInterface && !type.IsAbstract && !type.IsEnum && (type.IsAssignableTo(typeof(IEnumerable))
            ? WireTypes.IsOfTheProgram(type) || type.IsAssignableTo(typeof(ISerializable)) || type.Name.StartsWith("Sorted", StringComparison.Ordinal)
            : WireTypes.IsOfTheProgram(type) ? type.IsDefined(typeof(DataContractAttribute)) : type.Name.Contains("Comparer", StringComparison.Ordinal)));

    private static Array Fold(Array flat, Array array)
    {
        int[] place = new int[array.Rank];
        foreach (object? element in flat)
        {
            array.SetValue(element, place);
            for (int dimension = place.Length - 1; dimension >= 0 && ++place[dimension] == array.GetLength(dimension); dimension--) place[dimension] = 0;
        }

        return array;
    }

    [Serializable]
    private sealed class Pieces(string type, int[] lengths, string[] names, object?[] values)
    {
        public readonly string Type = type;
        public readonly int[] Lengths = lengths;
        public readonly string[] Names = names;
        public readonly object?[] Values = values;
    }
}
