using System.Numerics;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Matching;

/// <summary>Packets in power-of-two sizes. Thread-safe. It keeps what it has made; flow control bounds that.</summary>
internal sealed class MessagePool
{
    private const int SmallestLog2 = 5;

    private readonly PacketPool<UnexpectedMessage>[] _pools = new PacketPool<UnexpectedMessage>[SizeClassOf(FrameHeader.MaxPayload) + 1];

    public MessagePool()
    {
        foreach (ref PacketPool<UnexpectedMessage> pool in _pools.AsSpan())
        {
            pool = new PacketPool<UnexpectedMessage>(Environment.ProcessorCount);
        }
    }

    public static int CapacityOf(int sizeClass) => 1 << (sizeClass + SmallestLog2);

    public UnexpectedMessage CopyOf(int sender, in FrameHeader header, ref byte payload, long length)
    {
        int sizeClass = SizeClassOf(header.Length);
        UnexpectedMessage message = _pools[sizeClass].TryRent(CallerThread.Current.Ordinal) ?? new UnexpectedMessage(sizeClass);
        (message.Sender, message.Header, message.Length) = (sender, header, length);
        message.Key = MatchKey.Of(header.Word0, header.Word1, header.Word2);
        Bytes.Copy(ref message.Payload, ref payload, header.Length);
        return message;
    }

    public void Return(UnexpectedMessage message) => _pools[message.SizeClass].Return(CallerThread.Current.Ordinal, message);

    private static int SizeClassOf(int length) =>
        BitOperations.Log2((uint)Math.Max(length, 1 << SmallestLog2) - 1) + 1 - SmallestLog2;
}
