using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>A pooled packet with a copy of a frame that came before its receive.</summary>
internal sealed class UnexpectedMessage(int sizeClass) : MatchNode(isReceive: false)
{
    private readonly byte[] _payload = new byte[MessagePool.CapacityOf(sizeClass)];
    private Alias[]? _aliases;

    public FrameHeader Header;

    public int SizeClass { get; } = sizeClass;

    /// <summary>The sender's rank in the world.</summary>
    public int Sender { get; set; }

    /// <summary>Counts the uses, so that a stale <see cref="Message"/> cannot claim a later one.</summary>
    public int Version;

    public ref byte Payload => ref MemoryMarshal.GetArrayDataReference(_payload);

    public Status Status => new(Header.Word1, Header.Word2, Frames.MessageLength(Header, ref Payload));

    public static UnexpectedMessage Behind(MatchNode node) => node as UnexpectedMessage ?? Unsafe.As<Alias>(node).Message;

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

/// <summary>Packets in power-of-two sizes. Thread-safe. It keeps what it has made; flow control bounds that.</summary>
internal sealed class MessagePool
{
    private const int SmallestLog2 = 5;

    private readonly PacketPool<UnexpectedMessage>[] _pools = new PacketPool<UnexpectedMessage>[SizeClassOf(FrameHeader.MaxPayload) + 1];

    public MessagePool()
    {
        foreach (ref PacketPool<UnexpectedMessage> pool in _pools.AsSpan()) pool = new PacketPool<UnexpectedMessage>(Environment.ProcessorCount);
    }

    public static int CapacityOf(int sizeClass) => 1 << (sizeClass + SmallestLog2);

    public UnexpectedMessage CopyOf(int sender, in FrameHeader header, ref byte payload)
    {
        int sizeClass = SizeClassOf(header.Length);
        UnexpectedMessage message = _pools[sizeClass].TryRent(CallerThread.Current.Ordinal) ?? new UnexpectedMessage(sizeClass);
        (message.Sender, message.Header, message.Key) = (sender, header, Frames.KeyOf(header));
        Bytes.Copy(ref message.Payload, ref payload, header.Length);
        return message;
    }

    public void Return(UnexpectedMessage message) => _pools[message.SizeClass].Return(CallerThread.Current.Ordinal, message);

    private static int SizeClassOf(int length) => BitOperations.Log2((uint)Math.Max(length, 1 << SmallestLog2) - 1) + 1 - SmallestLog2;
}
