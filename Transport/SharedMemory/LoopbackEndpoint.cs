using System.Runtime.InteropServices;

namespace Weft.Transport.SharedMemory;

/// <summary>Carries a lane's frames to its own rank, through a private ring so that the protocols need no special case.</summary>
internal sealed unsafe class LoopbackEndpoint : Endpoint
{
    private const int Capacity = 4 * FrameHeader.MaxPayload;

    private readonly byte* _memory = (byte*)NativeMemory.AllocZeroed(FrameRing.ControlBytes + Capacity);
    private readonly Queue<Transfer> _transfers = new();
    private readonly IFrameSink _sink;
    private readonly int _rank;
    private FrameWriter _writer;
    private FrameReader _reader;
    private bool _isPolling;

    public LoopbackEndpoint(int rank, IFrameSink sink)
    {
        var ring = new FrameRing(_memory, Capacity);
        (_rank, _sink, _writer, _reader) = (rank, sink, new FrameWriter(ring), new FrameReader(ring));
    }

    public override Link Connect(int peer) => new SelfLink(this);

    public override int Poll()
    {
        // The sink may answer a frame with a send, and must not be entered again.
        if (_isPolling) return 0;
        _isPolling = true;
        int work = 0;
        for (FrameHeader* frame; (frame = _reader.Peek()) is not null; work++)
        {
            if (frame->Kind != FrameRing.PaddingKind) _sink.OnFrame(_rank, *frame, ref *(byte*)(frame + 1));
            _reader.Advance(frame->Length);
        }

        for (; _transfers.TryDequeue(out Transfer? read); work++)
        {
            Bytes.Copy(ref read.Local[read.Offset], ref ((byte*)read.Remote.Address)[read.Offset], read.Length);
            _sink.OnTransferDone(read, peerIsTold: false);
        }

        _isPolling = false;
        return work;
    }

    public override bool TryArm(SleepSet sleep) => _reader.Peek() is null && _transfers.Count == 0;

    public override void Dispose() => NativeMemory.Free(_memory);

    private sealed class SelfLink(LoopbackEndpoint endpoint) : Link(endpoint._rank, FrameHeader.MaxPayload)
    {
        public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency)
        {
            byte* slot = endpoint._writer.TryClaim(header.Length);
            if (slot is null) return false;
            Bytes.Copy(ref *slot, ref payload, header.Length);
            Commit(header, urgency);
            return true;
        }

        public override bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency)
        {
            byte* slot = endpoint._writer.TryClaim(header.Length);
            if (slot is null) return false;
            payload.Pack(from, ref *slot, header.Length);
            Commit(header, urgency);
            return true;
        }

        public override long ReadShare(long bytes) => bytes;

        public override void Start(Transfer transfer)
        {
            endpoint._transfers.Enqueue(transfer);
            endpoint._sink.OnWorkLeft();
        }

        private void Commit(in FrameHeader header, Urgency urgency)
        {
            endpoint._writer.Commit(header);
            // Frames for a flush come from the middle of a protocol's step.
            if (urgency != Urgency.AtFlush) endpoint.Poll();
            if (endpoint._reader.Peek() is not null) endpoint._sink.OnWorkLeft();
        }
    }
}
