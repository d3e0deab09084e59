using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Transport;

namespace Weft.Runtime.Matching;

/// <summary>A pooled packet with a copy of a frame that came before its receive.</summary>
internal sealed class UnexpectedMessage(int sizeClass) : MatchNode(isReceive: false)
{
    private readonly byte[] _payload = new byte[MessagePool.CapacityOf(sizeClass)];
    private Alias[]? _aliases;

    public FrameHeader Header;

    public int SizeClass { get; } = sizeClass;

    /// <summary>The sender's rank in the world.</summary>
    public int Sender { get; set; }

    /// <summary>Of the whole message, which may still be with its sender.</summary>
    public long Length { get; set; }

    /// <summary>In a traced job, which of its sender's envelopes it is.</summary>
    public long Arrival { get; set; }

    /// <summary>What the floor above has noted of it; null unless mistakes are checked for.</summary>
    public object? Sighting { get; set; }

    /// <summary>Counts the uses, so that a stale handle cannot claim a later one.</summary>
    public long Version;

    public ref byte Payload => ref MemoryMarshal.GetArrayDataReference(_payload);

    public Status Status => new(Header.Word1, Header.Word2, Length);

    public static UnexpectedMessage Behind(MatchNode node) => node as UnexpectedMessage ?? Unsafe.As<Alias>(node).Message;

    /// <summary>True for just one of those who hold that version.</summary>
    public bool TryTake(long version) => Interlocked.CompareExchange(ref Version, version + 1, version) == version;

    /// <summary>The node by which this message stands under a wildcard pattern's key.</summary>
    public MatchNode AliasFor(int pattern)
    {
        Alias alias = (_aliases ??= [new(this), new(this), new(this)])[pattern - 1];
        alias.Key = Key.WithWildcards(pattern);
        return alias;
    }

    private sealed class Alias(UnexpectedMessage message) : MatchNode(isReceive: false)
    {
        public UnexpectedMessage Message { get; } = message;
    }
}
