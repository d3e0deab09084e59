using System.Diagnostics;
using Weft.ThreadSafety;

namespace Weft.Transport.Fabric;

/// <summary>One lane's endpoint and completion queue: keeps receives posted, and hands each completion to its link.</summary>
internal sealed unsafe class FabricEndpoint : Endpoint
{
    private const int CompletionsPerPoll = 16, EagerBytes = FrameHeader.MaxPayload, SlowestBytesPerSecond = 1 << 30;

    // A wait object on the queue would cost system calls for every message. So the sleeper looks in, ever more rarely.
    private const int LongestSleep = 16, IdleMillisecondsPerStep = 48;

    private readonly FabricTransport _transport;
    private readonly int _lane;
    private readonly FabricLink?[] _links;
    private readonly List<FabricLink> _allLinks = [], _busy = [];
    private readonly Stack<Slot> _unposted = new();
    private long _lastWorkAt, _lifelinesPolledAt, _work, _workSeen, _movingUntil, _unseenWorkAt;
    private int _exposedMessages;
    private bool _isDisposed;

    public FabricEndpoint(FabricTransport transport, Port port, int lane, IFrameSink sink)
    {
        (_transport, Port, _lane, Sink) = (transport, port, lane, sink);
        _links = new FabricLink?[transport.Context.Size];
        PacketBytes = (int)Math.Min(PacketHeader.Size + FrameHeader.Size + EagerBytes, transport.Provider.LongestMessage);
        Slots = new Slots(PacketBytes);
        Lifelines = transport.Lifelines.Open(lane, new LifelineSink(this));
        foreach (Slot slot in Slots.All[..Slots.Receives]) _unposted.Push(slot);
        if (transport.Provider.IsSharedMemory) JointClosing.Join();
    }

    public Port Port { get; }

    public Slots Slots { get; }

    public IFrameSink Sink { get; }

    public Endpoint Lifelines { get; }

    public int PacketBytes { get; }

    public long Polls { get; private set; }

    public long FailedReceives { get; private set; }

    public string LastReceiveFailure { get; private set; } = "";

    public void Begin()
    {
        Slots.RegisterWith(Port.Registry);
        PostReceives();
    }

    public override Link Connect(int peer)
    {
        FabricLink link = LinkTo(peer);
        link.IsInUse = true;
        return link;
    }

    public FabricLink LinkTo(int peer) => _links[peer] ?? AddLink(peer);

    public override int Poll()
    {
        Polls++;
        int work = _busy.Count > 0 ? Push() : 0;
        if (_unposted.Count > 0) PostReceives();
        return work + TakeCompletions() + (_exposedMessages > 0 ? UnseenWork() : 0);
    }

    /// <summary>
    /// A software provider moves a message only while both sides poll, and shows neither any progress until its end.
    /// </summary>
    public void OnMessageExposed(long bytes)
    {
        long now = Stopwatch.GetTimestamp();
        long startsAt = _exposedMessages == 0 ? now : Math.Max(_movingUntil, now);
        _exposedMessages++;
        _movingUntil = startsAt + (long)((double)bytes / SlowestBytesPerSecond * Stopwatch.Frequency);
    }

    public void OnMessageConcealed() => _exposedMessages--;

    public override void Flush() => Push();

    public override bool TryArm(SleepSet sleep)
    {
        long now = Environment.TickCount64;
        if (_work != _workSeen || _busy.Count > 0) (_workSeen, _lastWorkAt) = (_work, now);
        sleep.LimitTo((int)Math.Min(1 + ((now - _lastWorkAt) / IdleMillisecondsPerStep), LongestSleep));
        return true;
    }

    public override void Sever(int peer, string reason) => LinkTo(peer).Sever(reason);

    public override bool TryFinish()
    {
        bool isFinished = true;
        for (int i = 0; i < _allLinks.Count; i++) isFinished &= _allLinks[i].TryFinish();
        return isFinished;
    }

    public override void Dispose()
    {
        if (_isDisposed) return;
        _isDisposed = true;
        if (_transport.Provider.IsSharedMemory) JointClosing.Leave(Close);
        else Close();
        Lifelines.Dispose();
    }

    public void PushLater(FabricLink link)
    {
        if (link.IsListed) return;
        link.IsListed = true;
        _busy.Add(link);
        Sink.OnWorkLeft();
    }

    public void Deregister(long name)
    {
        if (!_isDisposed) Port.Registry.Conceal(name);
    }

    /// <summary>Once for a sweep, however many links ask.</summary>
    public void PollLifelines()
    {
        if (_lifelinesPolledAt != Environment.TickCount64) Lifelines.Poll();
        _lifelinesPolledAt = Environment.TickCount64;
    }

    public int TakeCompletions()
    {
        FiCompletion* completions = stackalloc FiCompletion[CompletionsPerPoll];
        long count = Port.Queue->ops->read(Port.Queue, completions, CompletionsPerPoll);
        if (count == -Fi.EAGAIN) return 0;
        _work++;
        if (count == -Fi.EAVAIL) return TakeFailure();
        Libfabric.Check(count, "read its completion queue");
        for (int i = 0; i < count; i++)
        {
            Slot slot = Slots.Of(completions[i].op_context)!;
            if (slot.IsReceive) OnPacket(slot, (int)completions[i].len);
            else if (slot.Link is { } link) link.OnCompleted(slot);
            else Slots.Free(slot);
        }

        return (int)count;
    }

    // Just often enough that the poller does not go to sleep.
    private int UnseenWork()
    {
        long now = Stopwatch.GetTimestamp();
        if (now > _movingUntil || now - _unseenWorkAt < Pace.TimeSlice / 2) return 0;
        _unseenWorkAt = now;
        return 1;
    }

    private void Close()
    {
        if (Port.TryClose()) Slots.Dispose();
    }

    private FabricLink AddLink(int peer)
    {
        (byte[] name, long token) = _transport.ListingOf(peer, _lane);
        var link = new FabricLink(this, _transport, peer, Port.Resolve(name), token);
        _allLinks.Add(link);
        return _links[peer] = link;
    }

    private int Push()
    {
        int work = 0;
        for (int i = _busy.Count - 1; i >= 0; i--)
        {
            FabricLink link = _busy[i];
            work += link.Push();
            if (link.HasUnposted) continue;
            link.IsListed = false;
            _busy[i] = _busy[^1];
            _busy.RemoveAt(_busy.Count - 1);
        }

        return work;
    }

    private void OnPacket(Slot slot, int length)
    {
        PacketHeader header = *(PacketHeader*)slot.Packet;
        if (length >= PacketHeader.Size && header.Token == _transport.Token && (uint)header.Sender < _links.Length)
        {
            LinkTo(header.Sender).OnPacket(header.Sequence, new Span<byte>(slot.Packet, length)[PacketHeader.Size..]);
        }

        // Posted again by the next poll, when nobody is waiting for this message any more.
        _unposted.Push(slot);
    }

    private int TakeFailure()
    {
        FiFailure* failure = stackalloc FiFailure[2];
        failure[0] = failure[1] = default;
        if (Port.Queue->ops->readerr(Port.Queue, failure, 0) <= 0 || Slots.Of(failure->op_context) is not { } slot) return 1;
        if (slot.IsReceive)
        {
            FailedReceives++;
            LastReceiveFailure = Libfabric.Describe(failure->err);
            _unposted.Push(slot);
            return 1;
        }

        (FabricLink? link, bool isAccess) = (slot.Link, slot.Transfer is not null);
        Slots.Free(slot);
        link?.OnFailed(failure->err, isAccess ? "complete a remote access" : "deliver a packet", isAccess);
        return 1;
    }

    private void PostReceives()
    {
        while (_unposted.TryPeek(out Slot? slot))
        {
            long result = Port.Endpoint->msg->recv(Port.Endpoint, slot.Packet, PacketBytes, slot.Descriptor, Fi.ADDR_UNSPEC, slot.Context);
            if (result == -Fi.EAGAIN) return;
            Libfabric.Check(result, "post a receive");
            _unposted.Pop();
        }
    }

    /// <summary>A lifeline carries nothing but its end.</summary>
    private sealed class LifelineSink(FabricEndpoint endpoint) : IFrameSink
    {
        public void OnPeerGone(int peer, string reason) => endpoint._links[peer]?.Health.OnLifelineEnded(reason);

        public bool OnFrame(int peer, in FrameHeader header, ref byte payload) => true;

        public byte* Locate(int peer, in BulkHeader piece) => null;

        public void OnWritten(int peer, in BulkHeader piece)
        {
        }

        public void OnTransferDone(Transfer transfer, bool peerIsTold)
        {
        }

        public void OnWorkLeft()
        {
        }
    }
}
