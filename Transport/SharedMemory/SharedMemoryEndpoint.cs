using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Weft.Transport.SharedMemory;

/// <summary>One lane's rings: those that peers have claimed here, and the links through which it writes to theirs.</summary>
internal sealed unsafe class SharedMemoryEndpoint(SharedMemoryTransport transport, int lane, IFrameSink sink) : Endpoint
{
    private const int FramesPerPoll = 256;

    // A second frame suggests a burst, whose lines are better fetched together.
    private const int FramesPerPrefetch = 16, PrefetchedBytes = 16 * FrameRing.Line;

    private readonly Dictionary<int, SharedMemoryLink> _links = [];
    private readonly List<SharedMemoryLink> _transferring = [], _blocked = [], _uncleared = [];
    private readonly int* _isAsleep = transport.Layout.IsAsleep(transport.Segment, lane);
    private int* _nextClaim = transport.Layout.Claims(transport.Segment, lane);
    private Inbound[] _inbound = [];
    private int _firstPolled;

    public IFrameSink Sink => sink;

    public uint Polls { get; private set; }

    public override Link Connect(int peer) => LinkTo(peer);

    public override int Poll()
    {
        if (Volatile.Read(ref *_nextClaim) != 0) AcceptRings();
        Polls++;
        int work = 0;
        Inbound[] inbound = _inbound;
        for (int polled = 0, i = _firstPolled; polled < inbound.Length; polled++)
        {
            ref Inbound ring = ref inbound[i];
            if (++i == inbound.Length) i = 0;
            if (ring.Reader.Peek() is null || Read(ref ring, ref work)) continue;
            // A caller is waiting. The rings that were passed over go first next time.
            _firstPolled = i;
            break;
        }

        if (work == 0 && _uncleared.Count > 0 && !_uncleared[^1].ClearAhead()) _uncleared.RemoveAt(_uncleared.Count - 1);
        return _transferring.Count == 0 ? work : work + MoveTransfers();
    }

    public override bool TryArm(SleepSet sleep)
    {
        // A sender has no fence between its frame and its look at this flag, so the sleeper pays: a frame
        // that was still in the sender's store buffer is found when the short first sleep ends.
        if (Interlocked.Exchange(ref *_isAsleep, 1) == 0) sleep.LimitTo(1);
        bool idle = Volatile.Read(ref *_nextClaim) == 0;
        foreach (ref Inbound ring in _inbound.AsSpan()) idle &= ring.Reader.Peek() is null;
        foreach (SharedMemoryLink link in _transferring) idle &= link.IsBlocked;
        for (int i = _blocked.Count - 1; i >= 0; i--)
        {
            if (_blocked[i].TryAwaitRoom()) continue;
            _blocked.RemoveAt(i);
            idle = false;
        }

        return idle;
    }

    public override void Sever(int peer, string reason) => LinkTo(peer).CheckPeerNow();

    /// <summary>Tells the neighbours, before the buffers that they may be reading are unpinned.</summary>
    public override void Dispose() => Interlocked.Exchange(ref *transport.Layout.HasLeft(transport.Segment, lane), 1);

    public void ClearLater(SharedMemoryLink link) => _uncleared.Add(link);

    public void OnBlocked(SharedMemoryLink link) => _blocked.Add(link);

    public void OnTransferring(SharedMemoryLink link)
    {
        _transferring.Add(link);
        sink.OnWorkLeft();
    }

    /// <summary>Delivers all that a departed peer wrote, and then says that it is gone.</summary>
    public void OnGone(int peer, string reason)
    {
        AcceptRings();
        int work = 0;
        foreach (ref Inbound ring in _inbound.AsSpan())
        {
            while (ring.Peer == peer && ring.Reader.Peek() is not null) Read(ref ring, ref work);
        }

        sink.OnPeerGone(peer, reason);
    }

    private SharedMemoryLink LinkTo(int peer)
    {
        if (!_links.TryGetValue(peer, out SharedMemoryLink? link))
        {
            _links[peer] = link = new SharedMemoryLink(this, transport, lane, peer);
        }

        return link;
    }

    private void AcceptRings()
    {
        for (int claim; (claim = Volatile.Read(ref *_nextClaim)) != 0; _nextClaim++)
        {
            FrameRing ring = transport.Layout.Ring(transport.Segment, lane, _inbound.Length);
            _inbound = [.. _inbound, new Inbound { Peer = claim - 1, Reader = new FrameReader(ring) }];
        }
    }

    /// <summary>False when the sink asked to stop.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool Read(ref Inbound ring, ref int work)
    {
        FrameHeader* frame;
        for (int frames = 0; frames < FramesPerPoll && (frame = ring.Reader.Peek()) is not null; frames++)
        {
            work++;
            bool more = true;
            if (frames % FramesPerPrefetch == 1) FrameReader.Prefetch(frame, PrefetchedBytes);
            if (frame->Kind < FrameHeader.FirstReservedKind) more = sink.OnFrame(ring.Peer, *frame, ref *(byte*)(frame + 1));
            else if (frame->Kind == BulkHeader.Kind) Land(ring.Peer, (BulkHeader*)(frame + 1));
            if (ring.Reader.Advance(frame->Length)) LinkTo(ring.Peer).WakePeer();
            if (!more) return false;
        }

        return true;
    }

    private void Land(int peer, BulkHeader* piece)
    {
        byte* target = sink.Locate(peer, *piece);
        if (target is null) return;
        long since = Stopwatch.GetTimestamp();
        Bytes.Copy(ref *target, ref *((byte*)piece + SharedMemoryLink.BulkPrefix), piece->Length);
        if (piece->Length >= transport.Layout.RingCapacity / 16) LinkTo(peer).Choice.OnStreamed(since, piece->Length);
        sink.OnWritten(peer, *piece);
    }

    private int MoveTransfers()
    {
        int work = 0;
        for (int i = _transferring.Count - 1; i >= 0; i--)
        {
            work += _transferring[i].MoveTransfers(out bool finished);
            if (finished) _transferring.RemoveAt(i);
        }

        return work;
    }

    private struct Inbound
    {
        public FrameReader Reader;
        public int Peer;
    }
}
