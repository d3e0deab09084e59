using System.Runtime.CompilerServices;

namespace Weft.Transport.Fabric;

/// <summary>One link's writes to memory that the peer could not register. They travel as pieces in packets.</summary>
internal sealed unsafe class StreamedWrites(FabricEndpoint endpoint, FabricLink link)
{
    // A poll copies this much at most, so that the guard is never held for long.
    private const int BytesPerPoll = 1 << 20;

    private readonly Queue<Transfer> _waiting = new();

    public bool HasUnposted => _waiting.Count > 0;

    public void Add(Transfer transfer) => _waiting.Enqueue(transfer);

    public void Abandon() => _waiting.Clear();

    public int Post()
    {
        int moved = 0;
        while (moved < BytesPerPoll && _waiting.TryPeek(out Transfer? transfer))
        {
            int length = (int)Math.Min(transfer.Remaining, link.EagerLimit - BulkHeader.Size);
            byte* room = link.TryClaim(new FrameHeader(BulkHeader.Kind, BulkHeader.Size + length));
            if (room is null) break;
            Unsafe.WriteUnaligned(room, new BulkHeader(transfer.Remote.Key, transfer.Position, length));
            Bytes.Copy(ref room[BulkHeader.Size], ref transfer.Local[transfer.Position], length);
            transfer.Moved += length;
            moved += length;
            if (transfer.Remaining == 0) endpoint.Sink.OnTransferDone(_waiting.Dequeue(), peerIsTold: true);
        }

        return moved > 0 ? 1 : 0;
    }

    /// <summary>False when the piece is malformed.</summary>
    public bool TryLand(Span<byte> payload)
    {
        if (payload.Length <= BulkHeader.Size) return false;
        BulkHeader piece = Unsafe.ReadUnaligned<BulkHeader>(ref payload[0]);
        if (piece.Length != payload.Length - BulkHeader.Size) return false;
        byte* target = endpoint.Sink.Locate(link.Peer, piece);
        if (target is null) return true;
        Bytes.Copy(ref *target, ref payload[BulkHeader.Size], (int)piece.Length);
        endpoint.Sink.OnWritten(link.Peer, piece);
        return true;
    }
}
