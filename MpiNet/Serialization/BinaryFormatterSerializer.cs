using System.Collections.Concurrent;
using System.Runtime.Serialization;
using System.Xml;

namespace MPI;

/// <summary>The default serializer. It has MPI.NET's name and follows <c>[Serializable]</c> rules, but never uses <c>BinaryFormatter</c>.</summary>
/// <remarks>
/// A message is binary XML: an element that names the value's type, around what <see cref="DataContractSerializer"/> writes.
/// That serializer recurses, so a graph that is too deep for the caller's stack is tried again on a large one.
/// </remarks>
public class BinaryFormatterSerializer : ISerializer
{
    /// <summary>The one that communicators start with.</summary>
    public static readonly BinaryFormatterSerializer Default = new();

    private const int DeepStackBytes = 1 << 30;
    private const string Root = "v", TypeAttribute = "t";

    private static readonly ConcurrentDictionary<Type, DataContractSerializer> Serializers = new();

    [ThreadStatic]
    private static XmlDictionaryWriter? t_writer;

    [ThreadStatic]
    private static XmlDictionaryReader? t_reader;

    /// <inheritdoc/>
    public void Serialize<T>(Stream stream, T value) => WithEnoughStack(stream, value, static (stream, value) =>
    {
        XmlDictionaryWriter writer = Take(ref t_writer) ?? XmlDictionaryWriter.CreateBinaryWriter(Stream.Null);
        ((IXmlBinaryWriterInitializer)writer).SetOutput(stream, Vocabulary.Instance, null, ownsStream: false);
        Type type = value?.GetType() ?? typeof(object);
        DataContractSerializer serializer = SerializerOf(type);
        serializer.WriteStartObject(writer, value);
        writer.WriteAttributeString(TypeAttribute, WireTypes.NameOf(type));
        serializer.WriteObjectContent(writer, value);
        serializer.WriteEndObject(writer);
        writer.Flush();
        t_writer = writer;
        return value;
    });

    /// <inheritdoc/>
    public T Deserialize<T>(Stream stream) => WithEnoughStack(stream, default(T)!, static (stream, _) =>
    {
        XmlDictionaryReader reader = Take(ref t_reader) ?? XmlDictionaryReader.CreateBinaryReader([], XmlDictionaryReaderQuotas.Max);
        var input = (IXmlBinaryReaderInitializer)reader;
        if (stream is MessageStream { Unread: { Array: { } array } bytes }) input.SetInput(array, bytes.Offset, bytes.Count, Vocabulary.Instance, XmlDictionaryReaderQuotas.Max, null, null);
        else input.SetInput(stream, Vocabulary.Instance, XmlDictionaryReaderQuotas.Max, null, null);
        reader.MoveToContent();
        Type type = WireTypes.Named(reader.GetAttribute(TypeAttribute) ?? throw new SerializationException("it was not sent as an object"));
        if (type != typeof(object) && !type.IsAssignableTo(typeof(T))) throw new InvalidCastException($"it holds a {type.Name}");
        var value = (T)SerializerOf(type).ReadObject(reader, verifyObjectName: false)!;
        t_reader = reader;
        return value;
    });

    // An object's own serialization code may come back here, and a failed writer is of no use again.
    private static TCached? Take<TCached>(ref TCached? cached)
        where TCached : class => Interlocked.Exchange(ref cached, null);

    private static DataContractSerializer SerializerOf(Type type) => Serializers.GetOrAdd(type, static type =>
    {
        var names = new XmlDictionary();
        var serializer = new DataContractSerializer(type, new DataContractSerializerSettings
        {
            RootName = names.Add(Root),
            RootNamespace = names.Add(""),
            PreserveObjectReferences = true,
            DataContractResolver = new WireTypes(),
        });
        serializer.SetSerializationSurrogateProvider(new SerializableRules());
        return serializer;
    });

    private static T WithEnoughStack<T>(Stream stream, T value, Func<Stream, T, T> work)
    {
        long start = stream.CanSeek ? stream.Position : -1;
        try
        {
            return work(stream, value);
        }
        catch (InsufficientExecutionStackException) when (start >= 0)
        {
            stream.Position = start;
            return OnDeepStack(() => work(stream, value));
        }
    }

    private static T OnDeepStack<T>(Func<T> work)
    {
        var task = new Task<T>(work);
        new Thread(() => task.RunSynchronously(TaskScheduler.Default), DeepStackBytes).Start();
        return task.GetAwaiter().GetResult();
    }
}
