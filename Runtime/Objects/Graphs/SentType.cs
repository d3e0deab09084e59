using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>A definition that has come in a message, and what it has been bound to. Thread-safe.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class SentType(Rules rules, byte[] definition, WireType wire)
{
    private readonly ConcurrentDictionary<Type, Binding> _bindings = new();

    public WireType Wire => wire;

    public long ElementSize { get; } = wire.Element?.WireSize ?? 0;

    public bool IsBulk { get; } = wire.Traits.HasFlag(WireTraits.Bulk);

    public bool IsOf(Rules other, ReadOnlySpan<byte> otherDefinition) =>
        other == rules && otherDefinition.SequenceEqual(definition);

    public Binding BindTo(Type wanted)
    {
        if (_bindings.TryGetValue(wanted, out Binding? known)) return known;
        Binding binding = new Binder(rules, this, wanted).Bind();
        // The program may yet load the assembly that was missing.
        return binding.Failure is null ? _bindings.GetOrAdd(wanted, binding) : binding;
    }
}

/// <summary>The definitions that have come, so that each is parsed and bound once. Thread-safe.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class SentTypes(Rules rules)
{
    private const int MostBytesKept = 4 << 20;

    private readonly ConcurrentDictionary<byte[], SentType> _known = new(new ByContent());
    private int _bytesKept;

    public Rules Rules => rules;

    public SentType Of(ReadOnlySpan<byte> definition)
    {
        if (_known.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(definition, out SentType? known)) return known;
        if (Interlocked.Add(ref _bytesKept, definition.Length) > MostBytesKept)
        {
            _known.Clear();
            _bytesKept = 0;
        }

        byte[] copy = definition.ToArray();
        return _known.GetOrAdd(copy, new SentType(rules, copy, WireType.Parse(copy)));
    }

    private sealed class ByContent : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(byte[] obj) => GetHashCode(obj.AsSpan());

        public int GetHashCode(ReadOnlySpan<byte> alternate)
        {
            var hash = default(HashCode);
            hash.AddBytes(alternate);
            return hash.ToHashCode();
        }

        public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
    }
}
