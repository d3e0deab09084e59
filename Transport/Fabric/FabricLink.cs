using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Transport.Tcp;

namespace Weft.Transport.Fabric;

/// <summary>Gathers frames for one peer into packets, puts the peer's packets in order, and notices its end.</summary>
/// <remarks>
/// A rank that leaves sends a last frame and waits for the answering one, since closing would discard what is still
/// queued.
/// </remarks>
internal sealed unsafe class FabricLink : Link
{
    private const byte LastFrameKind = 0xF1, MarkKind = 0xF2, MarkRequestKind = 0xF3;
    private const int MillisecondsToFillAGap = 3000;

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
    private bool _hasLifeline, _hasSaidLast, _hasHeardLast, _isGone, _owesMark;
    private (int Received, long At) _gap = (-1, 0);
    private long _failedReceivesSeen;

    public FabricLink(FabricEndpoint endpoint, FabricTransport transport, int peer, ulong address, long token)
        : base(peer, endpoint.PacketBytes - PacketHeader.Size - FrameHeader.Size)
    {
        (_endpoint, _transport, _address, _token) = (endpoint, transport, address, token);
        _injectBytes = (int)Math.Min(transport.Provider.Info->tx_attr->inject_size, GatherBytes);
        _accesses = new RemoteAccesses(endpoint, this, address, transport.Provider.LongestMessage, transport.SurvivesCuts);
        Health = new LinkHealth(transport.Context.IsOnOneHost ? TimeSpan.Zero : 2 * transport.Network.LinkTimeout);
    }

    public LinkHealth Health { get; }

    public bool HasHeard => _received > 0;

    public bool IsSending => _open is not null || _sendsUnderWay > 0;

    /// <summary>
    /// False while it has served only the trial at the start. Nothing watches such a link, so nothing may wait on it.
    /// </summary>
    public bool IsInUse { get; set; }

    public bool IsListed { get; set; }

    public bool HasUnposted => _open is not null || _accesses.HasUnposted || _owesMark;

    public override bool HasOutput => _open is not null;

    public override bool HasRemoteMemory => true;

    public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency)
    {
        byte* room = TryClaim(header);
        if (room is null) return false;
        Bytes.Copy(ref *room, ref payload, header.Length);
        OnAppended(room, urgency);
        return true;
    }

    public override bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency)
    {
        byte* room = TryClaim(header);
        if (room is null) return false;
        payload.Pack(from, ref *room, header.Length);
        OnAppended(room, urgency);
        return true;
    }

    public override long ReadShare(long bytes) => bytes;

    /// <summary>Sends a frame that means nothing but its arrival.</summary>
    public bool TrySendMark() => TrySendEmpty(MarkKind, Urgency.Now);

    // A window's key is negative, and a message's is not.
    public override RemoteRegion Expose(byte* address, long length, long key, MemoryUse use)
    {
        if (key >= 0) _endpoint.OnMessageExposed(length);
        return _endpoint.Port.Registry.Expose(address, length, key, use);
    }

    public override void Conceal(long key)
    {
        if (key >= 0) _endpoint.OnMessageConcealed();
        _endpoint.Deregister(key);
    }

    public override bool SupportsAtomics(AtomicType type) =>
        (_transport.Provider.Info->caps & Fi.ATOMIC) != 0 && _accesses.SupportsAtomics(type);

    public override void Start(Transfer transfer)
    {
        if (_isGone) return;
        _accesses.Add(transfer);
        _endpoint.PushLater(this);
    }

    public override void CheckPeer()
    {
        if (_isGone && _sendsUnderWay == 0 && _open is null) return;
        LookForLostPackets();
        bool isInDoubt = _received == _receivedAtCheck || Health.IsSuspect;
        if (isInDoubt && !_hasLifeline && Peer != _transport.Context.Rank)
        {
            _hasLifeline = _endpoint.Lifelines.Connect(Peer) is not null;
        }

        _receivedAtCheck = _received;
        if (_hasLifeline) _endpoint.PollLifelines();
        if (!_isGone && Health.LocalFault is { } fault) ReportLocal(fault);
        string? loss = Health.Loss ?? (_isGone ? Health.Failure : null);
        if (loss is null) return;
        while (_endpoint.TakeCompletions() > 0 && _received != _receivedAtCheck) _receivedAtCheck = _received;
        bool mayBeACut = !_transport.Context.IsOnOneHost && !loss.StartsWith(Ended, StringComparison.Ordinal);
        if (mayBeACut && _accesses.MayLandLate) _transport.Network.OnFatalError($"was reading from rank {Peer}, which {loss}");
        Drop(loss);
    }

    /// <summary>With a read under way, only the lifeline can tell that no answer will come.</summary>
    public void Sever(string reason)
    {
        if (_accesses.MayLandLate) CheckPeer();
        else Drop(reason);
    }

    public int Push()
    {
        if (_owesMark) _owesMark = !TrySendEmpty(MarkKind, Urgency.AtFlush) && !_isGone;
        return (_open is not null && TryPost() ? 1 : 0) + _accesses.Post();
    }

    public bool TryFinish()
    {
        if (!IsInUse) return true;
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

    /// <summary>It is reported by a later check, after the frames that are still on their way here.</summary>
    public void OnFailed(long error, string doing, bool isAnswerToAccess = false)
    {
        Health.OnFailure(error, doing, isAnswerToAccess);
        // Nothing checks a rank's link to itself.
        if (Peer == _transport.Context.Rank && !_hasSaidLast) ReportLocal(Health.Failure!);
    }

    private void ReportLocal(string fault) =>
        _transport.Network.OnFatalError($"failed on its own side of the link to rank {Peer}: libfabric {fault}");

    /// <summary>Adds a frame to the open packet, and returns where its payload goes. Null when there is no room now.</summary>
    private byte* TryClaim(in FrameHeader header)
    {
        // A mark must still show a peer that it has lost the last packet.
        if ((_hasSaidLast && header.Kind != MarkKind) || _isGone) return null;
        int bytes = FrameHeader.Size + header.Length;
        if (_open is not null && _filled + bytes > GatherBytes && !TryPost()) return null;
        if (_open is null) (_open, _filled) = (_endpoint.Slots.TryTake(this), PacketHeader.Size);
        if (_open is null) return null;
        byte* frame = _open.Packet + _filled;
        Unsafe.WriteUnaligned(frame, header);
        _filled += bytes;
        return frame + FrameHeader.Size;
    }

    private void OnAppended(byte* payload, Urgency urgency)
    {
        bool isFirst = payload == _open!.Packet + PacketHeader.Size + FrameHeader.Size;
        if (urgency == Urgency.Now) TryPost();
        else if (urgency == Urgency.Started && isFirst && !_burst.IsOn(_endpoint.Polls)) PostFirstOfBurst();
        if (_open is not null) _endpoint.PushLater(this);
    }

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
        // The trial's packet and the last one must have a completion to wait for.
        bool isInjected = _filled <= _injectBytes && IsInUse && !_hasSaidLast;
        long result = isInjected
            ? port->msg->inject(port, slot.Packet, _filled, _address)
            : port->msg->send(port, slot.Packet, _filled, slot.Descriptor, _address, slot.Context);
        if (result == -Fi.EAGAIN) return false;
        _open = null;
        _sent++;
        if (result < 0) OnFailed(result, "send a packet");
        if (result < 0 || isInjected) _endpoint.Slots.Free(slot);
        else _sendsUnderWay++;
        return true;
    }

    private void SayLast() => _hasSaidLast = TrySendEmpty(LastFrameKind, Urgency.AtFlush);

    private bool TrySendEmpty(byte kind, Urgency urgency)
    {
        byte nothing = 0;
        return TrySend(new FrameHeader(kind, 0), ref nothing, urgency);
    }

    // A failed receive does not say whose packet it lost. The peer's next one shows it, by coming out of turn.
    private void LookForLostPackets()
    {
        if (_endpoint.FailedReceives == 0 || _isGone) return;
        bool hasNewFailure = _failedReceivesSeen != _endpoint.FailedReceives;
        if (hasNewFailure && TrySendEmpty(MarkRequestKind, Urgency.Now)) _failedReceivesSeen = _endpoint.FailedReceives;
        if (_early is not { Count: > 0 }) return;
        if (_gap.Received != _received)
        {
            _gap = (_received, Environment.TickCount64);
        }
        else if (Environment.TickCount64 - _gap.At > MillisecondsToFillAGap)
        {
            Health.Suspect($"lost a packet: {_endpoint.LastReceiveFailure}", mayBeACut: false);
        }
    }

    private void Deliver(Span<byte> frames)
    {
        _received++;
        while (frames.Length >= FrameHeader.Size && !_isGone)
        {
            FrameHeader header = Unsafe.ReadUnaligned<FrameHeader>(ref frames[0]);
            bool isWhole = header.Length <= frames.Length - FrameHeader.Size;
            if (!isWhole || !TryTake(header, frames.Slice(FrameHeader.Size, header.Length))) Drop("sent a malformed frame");
            frames = frames[Math.Min(FrameHeader.Size + header.Length, frames.Length)..];
        }
    }

    private bool TryTake(in FrameHeader header, Span<byte> payload)
    {
        IsInUse |= header.Kind is not (MarkKind or MarkRequestKind);
        switch (header.Kind)
        {
            case > 0 and < FrameHeader.FirstReservedKind:
                _endpoint.Sink.OnFrame(Peer, header, ref MemoryMarshal.GetReference(payload));
                return true;
            case LastFrameKind:
                OnLastFrame();
                return true;
            case MarkRequestKind:
                _owesMark = true;
                _endpoint.PushLater(this);
                return true;
            default:
                return header.Kind == MarkKind;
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
        _endpoint.Sink.OnPeerGone(Peer, Left);
    }

    private void Drop(string reason)
    {
        if (_open is not null) _endpoint.Slots.Free(_open);
        _accesses.Abandon();
        foreach (Slot slot in _endpoint.Slots.All)
        {
            if (slot.Link == this) slot.Link = null;
        }

        _endpoint.Slots.Replenish(_endpoint.Port.Registry);
        bool wasGone = _isGone;
        (_open, _sendsUnderWay, _isGone) = (null, 0, true);
        if (!wasGone) _endpoint.Sink.OnPeerGone(Peer, reason);
    }
}
