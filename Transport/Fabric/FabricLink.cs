using System.Diagnostics;
using System.Runtime.CompilerServices;
using Weft.Transport.Tcp;

namespace Weft.Transport.Fabric;

/// <summary>Gathers frames for one peer into packets, puts the peer's packets in order, and notices its end.</summary>
/// <remarks>A rank that leaves sends a last frame and waits for the answering one, since closing would discard what is still queued.</remarks>
internal sealed unsafe class FabricLink : Link
{
    private const byte LastFrameKind = 0xF1;

    // What software providers send in one piece.
    private const int GatherBytes = 16 << 10;

    private readonly FabricEndpoint _endpoint;
    private readonly FabricTransport _transport;
    private readonly RemoteAccesses _accesses;
    private readonly ulong _address;
    private readonly long _token;
    private readonly int _injectBytes;
    private Dictionary<int, byte[]>? _early;
    private BurstDetector _burst;
    private Slot? _open;
    private int _filled, _sent, _received, _receivedAtCheck = -1, _sendsUnderWay;
    private bool _hasLifeline, _hasSaidLast, _hasHeardLast, _isGone;
    private string? _loss;

    public FabricLink(FabricEndpoint endpoint, FabricTransport transport, int peer, ulong address, long token)
        : base(peer, endpoint.PacketBytes - PacketHeader.Size - FrameHeader.Size)
    {
        (_endpoint, _transport, _address, _token) = (endpoint, transport, address, token);
        _injectBytes = (int)Math.Min(transport.Provider.Info->tx_attr->inject_size, GatherBytes);
        _accesses = new RemoteAccesses(endpoint, this, address, transport.Provider.LongestMessage);
    }

    public bool IsListed { get; set; }

    public bool HasUnposted => _open is not null || _accesses.HasUnposted;

    public override bool HasRemoteMemory => true;

    public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency)
    {
        if (_hasSaidLast || _isGone) return false;
        int bytes = FrameHeader.Size + header.Length;
        if (_open is not null && _filled + bytes > GatherBytes && !TryPost()) return false;
        bool wasEmpty = _open is null;
        if (wasEmpty && (_open = _endpoint.Slots.TryTake()) is null) return false;
        if (wasEmpty) _filled = PacketHeader.Size;
        Unsafe.WriteUnaligned(_open!.Packet + _filled, header);
        Bytes.Copy(ref _open.Packet[_filled + FrameHeader.Size], ref payload, header.Length);
        _filled += bytes;
        if (urgency == Urgency.Now) TryPost();
        else if (urgency == Urgency.Started && wasEmpty && !_burst.IsOn(_endpoint.Polls)) PostFirstOfBurst();
        if (_open is not null) _endpoint.PushLater(this);
        return true;
    }

    public override long ReadShare(long bytes) => bytes;

    // A window's key is negative.
    public override RemoteRegion Expose(byte* address, long length, long key)
    {
        if (key >= 0) _endpoint.OnMessageExposed(length);
        return _endpoint.Port.Register(address, length, key, isRemote: true);
    }

    public override void Conceal(long key)
    {
        if (key >= 0) _endpoint.OnMessageConcealed();
        _endpoint.Deregister(key);
    }

    public override bool SupportsAtomics(AtomicType type) => (_transport.Provider.Info->caps & Fi.ATOMIC) != 0 && _accesses.SupportsAtomics(type);

    public override void Start(Transfer transfer)
    {
        if (_isGone) return;
        _accesses.Add(transfer);
        _endpoint.PushLater(this);
    }

    public override void CheckPeer()
    {
        if (_isGone && _sendsUnderWay == 0 && _open is null) return;
        if (_received == _receivedAtCheck && !_hasLifeline && Peer != _transport.Context.Rank) _hasLifeline = _endpoint.Lifelines.Connect(Peer) is not null;
        _receivedAtCheck = _received;
        if (_hasLifeline) _endpoint.PollLifelines();
        if (_loss is null) return;
        while (_endpoint.TakeCompletions() > 0 && _received != _receivedAtCheck) _receivedAtCheck = _received;
        // A peer that is only cut off could yet answer a read, into memory that has been given back.
        if (_accesses.UnderWay > 0 && !_loss.StartsWith(TcpLink.Ended, StringComparison.Ordinal)) _transport.Network.OnFatalError($"was reading from rank {Peer}, which {_loss}");
        Drop(_loss);
    }

    public int Push() => (_open is not null && TryPost() ? 1 : 0) + _accesses.Post();

    public bool TryFinish()
    {
        if (!_hasSaidLast && !_isGone) SayLast();
        return (_hasHeardLast || _isGone) && _open is null && _sendsUnderWay == 0;
    }

    public void OnPacket(int sequence, Span<byte> frames)
    {
        if (sequence != _received)
        {
            (_early ??= [])[sequence] = frames.ToArray();
            return;
        }

        Deliver(frames);
        while (_early is not null && _early.Remove(_received, out byte[]? next)) Deliver(next);
    }

    public void OnCompleted(Slot slot)
    {
        if (slot.Transfer is not null)
        {
            _accesses.OnCompleted(slot);
            return;
        }

        _sendsUnderWay--;
        _endpoint.Slots.Free(slot);
    }

    /// <summary>The end is reported by the next check, after the frames that are still on their way here.</summary>
    public void OnBroken(long error) => _loss ??= $"{TcpLink.Ended} ({Libfabric.Describe(error)})";

    public void OnLifelineEnded(string reason) => _loss ??= reason;

    private void PostFirstOfBurst()
    {
        long startedAt = Stopwatch.GetTimestamp();
        if (TryPost()) _burst.OnWritten(_endpoint.Polls, startedAt);
    }

    private bool TryPost()
    {
        Slot slot = _open!;
        FiEndpoint* port = _endpoint.Port.Endpoint;
        *(PacketHeader*)slot.Packet = new PacketHeader(_token, _transport.Context.Rank, _sent);
        // The last packet must have a completion to wait for.
        bool isInjected = _filled <= _injectBytes && !_hasSaidLast;
        long result = isInjected ? port->msg->inject(port, slot.Packet, _filled, _address) : port->msg->send(port, slot.Packet, _filled, _endpoint.Slots.Descriptor, _address, slot.Context);
        if (result == -Fi.EAGAIN) return false;
        (_open, slot.Link) = (null, this);
        _sent++;
        if (result < 0) OnBroken(result);
        if (result < 0 || isInjected) _endpoint.Slots.Free(slot);
        else _sendsUnderWay++;
        return true;
    }

    private void SayLast()
    {
        byte nothing = 0;
        _hasSaidLast = TrySend(new FrameHeader(LastFrameKind, 0), ref nothing, Urgency.AtFlush);
    }

    private void Deliver(Span<byte> frames)
    {
        _received++;
        while (frames.Length >= FrameHeader.Size && !_isGone)
        {
            FrameHeader header = Unsafe.ReadUnaligned<FrameHeader>(ref frames[0]);
            if (header.Kind == LastFrameKind) OnLastFrame();
            else if (header.Kind is 0 or >= FrameHeader.FirstReservedKind || header.Length > frames.Length - FrameHeader.Size) Drop("sent a malformed frame");
            else _endpoint.Sink.OnFrame(Peer, header, ref Unsafe.Add(ref frames[0], FrameHeader.Size));
            frames = frames[Math.Min(FrameHeader.Size + header.Length, frames.Length)..];
        }
    }

    private void OnLastFrame()
    {
        _hasHeardLast = true;
        // Frames that wait for a peer that has stopped reading need not hold up the answer.
        if (!_hasSaidLast && _open is not null) _filled = PacketHeader.Size;
        if (!_hasSaidLast) SayLast();
        _accesses.Abandon();
        _isGone = true;
        _endpoint.Sink.OnPeerGone(Peer, "has left the job");
    }

    private void Drop(string reason)
    {
        if (_open is not null) _endpoint.Slots.Free(_open);
        _accesses.Abandon();
        foreach (Slot slot in _endpoint.Slots.All)
        {
            if (slot.Link == this) slot.Link = null;
        }

        bool wasGone = _isGone;
        (_open, _sendsUnderWay, _isGone) = (null, 0, true);
        if (!wasGone) _endpoint.Sink.OnPeerGone(Peer, reason);
    }
}
