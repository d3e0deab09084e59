using System.Collections.Concurrent;
using System.Net.Sockets;

namespace Weft.Transport.Tcp;

/// <summary>One lane's connections. Other threads make them; this polls them.</summary>
internal sealed class TcpEndpoint(TcpTransport transport, int lane, IFrameSink sink) : Endpoint
{
    // Up to here, trying each socket is cheaper than asking the kernel which are ready and then reading.
    private const int MostPolledDirectly = 2;

    private readonly ConcurrentQueue<(int Peer, Socket? Socket, string? Failure)> _outcomes = new();
    private readonly Dictionary<int, TcpLink> _links = [];
    private readonly List<TcpLink> _connected = [], _unflushed = [];
    private readonly List<int> _readable = [];
    private ReadinessPoller? _poller;
    private volatile bool _hasOutcomes;
    private int _flushedBytes;

    public long Polls { get; private set; }

    /// <summary>Null within one host, where no link can be cut.</summary>
    public TimeSpan? LinkTimeout => transport.Context.IsOnOneHost ? null : transport.Options.LinkTimeout;

    public override Link Connect(int peer)
    {
        TcpLink link = LinkTo(peer);
        if (link is { Connection: null, IsGone: false }) transport.Dial(peer, lane);
        return link;
    }

    /// <summary>From any thread: a connection to the peer is ready, or there will be none.</summary>
    public void Report(int peer, Socket? socket, string? failure)
    {
        _outcomes.Enqueue((peer, socket, failure));
        _hasOutcomes = true;
        transport.Context.Doorbell.RingOwn();
    }

    public override int Poll()
    {
        Polls++;
        int work = _hasOutcomes ? TakeOutcomes() : 0;
        Flush();
        if (_flushedBytes > 0) work++;
        _flushedBytes = 0;
        if (_poller is null)
        {
            for (int i = _connected.Count - 1; i >= 0; i--) work += Math.Sign(_connected[i].Receive());
            return work;
        }

        _poller.FindReadable(_readable);
        foreach (int peer in _readable) work += Math.Sign(_links[peer].Receive());
        return work;
    }

    public override void Flush()
    {
        for (int i = _unflushed.Count - 1; i >= 0; i--)
        {
            TcpLink link = _unflushed[i];
            _flushedBytes |= link.Write();
            if (link.HasOutput) continue;
            link.IsListedForFlush = false;
            _unflushed[i] = _unflushed[^1];
            _unflushed.RemoveAt(_unflushed.Count - 1);
        }
    }

    public override bool TryArm(SleepSet sleep)
    {
        if (_poller is not null) _poller.WakeWhenReadable(sleep);
        else foreach (TcpLink link in _connected) link.Connection!.WakeWhenReadable(sleep);
        bool idle = !_hasOutcomes && _flushedBytes == 0;
        foreach (TcpLink link in _unflushed) idle &= link.TryAwaitRoom(sleep);
        return idle;
    }

    public override void Sever(int peer, string reason)
    {
        if (LinkTo(peer) is { IsGone: false } link) link.Drop(reason);
    }

    public override bool TryFinish()
    {
        foreach (TcpLink link in _connected) link.HalfClose();
        return _connected.Count == 0 && _unflushed.Count == 0;
    }

    public override void Dispose()
    {
        foreach (TcpLink link in _connected) link.Connection!.Socket.Dispose();
        DiscardOutcomes();
        _poller?.Dispose();
    }

    public void DiscardOutcomes()
    {
        while (_outcomes.TryDequeue(out var outcome)) outcome.Socket?.Dispose();
    }

    public void FlushLater(TcpLink link)
    {
        if (link.IsListedForFlush) return;
        link.IsListedForFlush = true;
        _unflushed.Add(link);
        sink.OnWorkLeft();
    }

    public void Close(TcpLink link)
    {
        if (link.Connection is not { } connection) return;
        _connected.Remove(link);
        _poller?.Forget(connection);
        // A sleep on this socket would keep it open, and the peer waits for it to close.
        sink.OnWorkLeft();
        connection.Socket.Dispose();
    }

    private TcpLink LinkTo(int peer)
    {
        if (!_links.TryGetValue(peer, out TcpLink? link)) _links[peer] = link = new TcpLink(this, peer, sink);
        return link;
    }

    private int TakeOutcomes()
    {
        _hasOutcomes = false;
        // The flag must be cleared before the queue is read, or a report in between would be overlooked.
        Interlocked.MemoryBarrier();
        while (_outcomes.TryDequeue(out var outcome))
        {
            TcpLink link = LinkTo(outcome.Peer);
            if (link.IsGone || link.Connection is not null) outcome.Socket?.Dispose();
            else if (outcome.Socket is null) link.Drop(outcome.Failure!);
            else Adopt(link, new SocketIo(outcome.Socket));
        }

        sink.OnWorkLeft();
        return 1;
    }

    private void Adopt(TcpLink link, SocketIo connection)
    {
        link.Adopt(connection);
        _connected.Add(link);
        if (_poller is not null)
        {
            _poller.Watch(connection, link.Peer);
        }
        else if (_connected.Count > MostPolledDirectly)
        {
            _poller = new ReadinessPoller();
            foreach (TcpLink connected in _connected) _poller.Watch(connected.Connection!, connected.Peer);
        }
    }
}
