using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Transport.Tcp;

/// <summary>The one connection between a lane and a peer. Frames wait in the encoder until it is made.</summary>
internal sealed unsafe class TcpLink(TcpEndpoint endpoint, int peer, IFrameSink sink) : Link(peer, FrameHeader.MaxPayload)
{
    private const int GatherBytes = 32 << 10;

    private readonly FrameEncoder _encoder = new(sink);
    private readonly FrameDecoder _decoder = new(peer, sink);
    private BurstDetector _burst;
    private bool _isBlocked, _sendsNoMore;

    public SocketIo? Connection { get; private set; }

    public bool IsGone { get; private set; }

    public bool IsListedForFlush { get; set; }

    public override bool HasOutput => !_encoder.IsEmpty;

    public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency)
    {
        if (_sendsNoMore) return false;
        bool wasEmpty = _encoder.IsEmpty;
        if (!_encoder.TryAppend(header, ref payload)) return false;
        OnAppended(urgency, wasEmpty);
        return true;
    }

    public override bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency)
    {
        if (_sendsNoMore) return false;
        bool wasEmpty = _encoder.IsEmpty;
        ref byte room = ref _encoder.TryClaim(header);
        if (Unsafe.IsNullRef(ref room)) return false;
        payload.Pack(from, ref room, header.Length);
        OnAppended(urgency, wasEmpty);
        return true;
    }

    public override void Start(Transfer transfer)
    {
        if (_sendsNoMore) return;
        _encoder.Append(transfer);
        endpoint.FlushLater(this);
    }

    /// <summary>
    /// Keep-alive probes stop while data is unacknowledged, and the kernel's own limit for that is a quarter of an
    /// hour.
    /// </summary>
    public override void CheckPeer()
    {
        const int Tcp = 6, Information = 11, Retransmissions = 2, UnansweredProbes = 3, MillisecondsSinceAcknowledgement = 56;
        if (Connection is null || endpoint.LinkTimeout is not { } timeout || !Platform.UsesLinuxCalls) return;
        Span<byte> state = stackalloc byte[64];
        Connection.Socket.GetRawSocketOption(Tcp, Information, state);
        // A paused peer's kernel still answers each probe of its full window.
        bool isUnanswered = state[Retransmissions] > 0 || state[UnansweredProbes] > 1;
        uint silence = BitConverter.ToUInt32(state[MillisecondsSinceAcknowledgement..]);
        if (isUnanswered && silence > timeout.TotalMilliseconds)
        {
            Drop($"has been cut off (no answer for {timeout.TotalSeconds} seconds)");
        }
    }

    public void Adopt(SocketIo connection) => Connection = connection;

    public int Write()
    {
        int written = Connection is null ? 0 : _encoder.WriteTo(Connection, out _isBlocked);
        if (written >= 0) return written;
        // The end is reported by the read side, after the frames that are still on their way here.
        _sendsNoMore = true;
        _encoder.Discard();
        return 1;
    }

    public int Receive()
    {
        int count = _decoder.Pump(new Source(Connection!));
        if (count >= 0) return count;
        if (count == FrameDecoder.Malformed) Drop("sent a malformed frame");
        else if (Connection!.Failure is { } failure) Drop($"has died or been cut off ({failure})");
        else Drop(Ended);
        return 1;
    }

    /// <summary>For a link with output: false when a write would make progress now.</summary>
    public bool TryAwaitRoom(SleepSet sleep)
    {
        if (_isBlocked) Connection?.WakeWhenWritable(sleep);
        return _isBlocked || Connection is null;
    }

    /// <summary>Sends the end of the stream. Closing must await the peer's end, or a reset could destroy unread data.</summary>
    public void HalfClose()
    {
        if (_sendsNoMore || HasOutput || Connection is null) return;
        _sendsNoMore = true;
        try
        {
            Connection.Socket.Shutdown(SocketShutdown.Send);
        }
        catch (SocketException)
        {
            // Already broken, which the next read reports.
        }
    }

    public void Drop(string reason)
    {
        IsGone = _sendsNoMore = true;
        _encoder.Discard();
        endpoint.Close(this);
        Connection = null;
        sink.OnPeerGone(Peer, reason);
    }

    private void OnAppended(Urgency urgency, bool wasEmpty)
    {
        bool leavesNow = urgency switch
        {
            Urgency.Now => true,
            Urgency.Started => _encoder.Buffered >= GatherBytes || (wasEmpty && !_burst.IsOn(endpoint.Polls)),
            _ => false,
        };
        if (leavesNow && !_isBlocked)
        {
            long startedAt = urgency == Urgency.Started ? Stopwatch.GetTimestamp() : 0;
            Write();
            if (urgency == Urgency.Started) _burst.OnWritten(endpoint.Polls, startedAt);
        }

        if (HasOutput) endpoint.FlushLater(this);
    }

    private readonly struct Source(SocketIo connection) : IByteSource
    {
        public int Read(byte* buffer, int length) => connection.Receive(buffer, length);
    }
}
