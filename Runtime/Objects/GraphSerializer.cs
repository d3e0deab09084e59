using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.Serialization;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Graphs;
using Weft.Runtime.Objects.Shapes;
using Weft.Runtime.Words;

namespace Weft.Runtime.Objects;

/// <summary>The serializer that copies an object field by field, with all that it refers to.</summary>
/// <remarks>Weft's own calls use the steps below, which move long arrays without a copy. The interface is for other callers.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class GraphSerializer : IObjectSerializer
{
    public static readonly GraphSerializer OfFields = new(needsMarks: false), OfMarkedTypes = new(needsMarks: true);

    private readonly SentTypes _known;
    private readonly ConcurrentDictionary<object, bool> _said = new(ReferenceEqualityComparer.Instance);

    private GraphSerializer(bool needsMarks) => _known = new SentTypes(new Rules(needsMarks));

    private Rules Rules => _known.Rules;

    public void Write<T>(ObjectBuffer output, T value) => GraphWriter.Write(Rules, value, ref RootOf<T>().Last, output);

    /// <param name="head">The start of the message, up to its tail at least.</param>
    /// <param name="length">Of the whole message.</param>
    public GraphReader BeginReading<T>(UserBuffer head, long length) =>
        GraphReader.Read(_known, head, length, RootOf<T>().Step);

    /// <summary>For a message that is all there.</summary>
    public GraphReader ReadWhole<T>(UserBuffer message)
    {
        GraphReader reader = BeginReading<T>(message, message.Length);
        long end = message.Length;
        for (int i = reader.Holes.Count - 1; i >= 0; i--)
        {
            UserBuffer hole = reader.Holes[i];
            message.Slice(end -= hole.Length, hole.Length).CopyTo(hole);
        }

        return reader;
    }

    /// <summary>Once the reader's holes are filled.</summary>
    public static T Finish<T>(GraphReader reader)
    {
        object? value = reader.Finish();
        reader.Recycle();
        return value is not null || default(T) is null ? (T)value! : throw new InvalidCastException("it holds null");
    }

    void IObjectSerializer.Serialize<T>(IBufferWriter<byte> writer, T value)
    {
        using var output = ObjectBuffer.Rent();
        Write(output, value);
        foreach ((object member, string text) in output.Complaints) SayOnce(member, text);
        foreach (UserBuffer piece in output.Tail.Prepend(output.Head))
        {
            foreach (ReadOnlyMemory<byte> segment in ObjectBuffer.SequenceOf(piece)) writer.Write(segment.Span);
        }
    }

    T IObjectSerializer.Deserialize<T>(ReadOnlySequence<byte> bytes)
    {
        using var copy = ObjectBuffer.Rent();
        foreach (ReadOnlyMemory<byte> segment in bytes) copy.Write(segment.Span);
        GraphReader reader = ReadWhole<T>(copy.Head);
        foreach (Binding binding in reader.Differences) SayOnce(binding, binding.Difference!);
        return Finish<T>(reader);
    }

    private void SayOnce(object cause, string text)
    {
        if (_said.TryAdd(cause, true)) Warning.Say(text);
    }

    private Root RootOf<T>() => Rules.NeedMarks ? Roots<T>.OfMarkedTypes : Roots<T>.OfFields;

    /// <summary>What the calls for one type remember of their last value.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private sealed class Root(Type type)
    {
        public Shape? Last;

        public ReadStep Step { get; } = new(ReadKind.Reference) { Place = type };
    }

    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    private static class Roots<T>
    {
        public static readonly Root OfFields = new(typeof(T)), OfMarkedTypes = new(typeof(T));
    }
}
