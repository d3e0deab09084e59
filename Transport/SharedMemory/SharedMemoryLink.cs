using System.Diagnostics;
using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Writes frames into a ring in the peer's segment, and moves large messages.</summary>
/// <remarks>
/// Where the kernel allows cross-process copies, the receiver reads one half of a large message while the
/// sender writes the other. Elsewhere, or where that measures faster, the sender streams it through the ring.
/// </remarks>
internal sealed unsafe class SharedMemoryLink : Link
{
    /// <summary>Puts a piece's bytes on a cache-line boundary when its frame is on one.</summary>
    public const int BulkPrefix = 64 - FrameHeader.Size;

    // A poll copies this much at most, so that the guard is never held for long.
    private const int BytesPerPoll = 1 << 20;
    private const int SmallestSplit = 64 << 10;

    // A longer frame is a stream of whole lines, which gains nothing from cleared stamps.
    private const int LongestTended = 1024;

    private readonly SharedMemoryEndpoint _endpoint;
    private readonly SharedMemoryTransport _transport;
    private readonly Queue<Transfer> _transfers = new();
    private readonly int* _peerIsAsleep, _peerHasLeft;
    private readonly string _whyUnreachable = SharedMemoryTransport.Gone;
    private Neighbour? _neighbour;
    private FrameWriter _writer;
    private long _tendAt, _reclaimAt;
    private uint _pollsSeen;
    private bool _isListedAsBlocked, _isListedForClearing, _isTransferring;

    public SharedMemoryLink(SharedMemoryEndpoint endpoint, SharedMemoryTransport transport, int lane, int peer)
        : base(peer, transport.Layout.RingCapacity / 8)
    {
        (_endpoint, _transport) = (endpoint, transport);
        try
        {
            if (transport.Attach(peer) is not { } neighbour) return;
            byte* segment = neighbour.Segment.Address;
            _writer = new FrameWriter(transport.Layout.Ring(segment, lane, ClaimRing(transport, segment, lane)));
            _peerIsAsleep = transport.Layout.IsAsleep(segment, lane);
            _peerHasLeft = transport.Layout.HasLeft(segment, lane);
            _neighbour = neighbour;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _whyUnreachable = SharedMemoryTransport.Refused(error);
        }
    }

    /// <summary>Whether the transfer at the head of the queue waits for room in the ring.</summary>
    public bool IsBlocked { get; private set; }

    public CopyChoice Choice => field ??= new CopyChoice();

    private bool PeerHasLeft => Volatile.Read(ref *_peerHasLeft) != 0;

    public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency)
    {
        if (_neighbour is null) return false;
        byte* slot = _writer.TryClaim(header.Length);
        if (slot is null) return OnFull();
        Bytes.Copy(ref *slot, ref payload, header.Length);
        Commit(header);
        if (header.Length <= LongestTended && _writer.Position >= _tendAt) Tend();
        return true;
    }

    public override bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency)
    {
        if (_neighbour is null) return false;
        byte* slot = _writer.TryClaim(header.Length);
        if (slot is null) return OnFull();
        payload.Pack(from, ref *slot, header.Length);
        Commit(header);
        return true;
    }

    /// <summary>The same for at most <see cref="Bytes.LongestShort"/> bytes. On false, the general way may yet succeed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendShort(FrameHeader header, ref byte payload)
    {
        if (_neighbour is null || !_writer.TryWriteShort(header, ref payload)) return false;
        if (Volatile.Read(ref *_peerIsAsleep) != 0) WakePeer();
        if (_writer.Position >= _tendAt) Tend();
        return true;
    }

    /// <summary>False when it has finished, and is no longer listed.</summary>
    public bool ClearAhead() => _isListedForClearing = _writer.ClearAhead();

    public override long ReadShare(long bytes)
    {
        if (_neighbour is not { AllowsDirectCopy: true } || StreamingIsFaster(bytes)) return 0;
        return bytes < SmallestSplit ? bytes : RoundDownToPage(bytes / 2);
    }

    // With cores short, a stream would need a context switch for every ringful.
    private bool StreamingIsFaster(long bytes) =>
        !CallerThread.Current.Sharing.IsCrowded && Choice.PrefersStream(bytes, bytes >= SmallestSplit);

    private static long RoundDownToPage(long bytes) => bytes & -4096;

    public override void Start(Transfer transfer)
    {
        if (_neighbour is null) return;
        _transfers.Enqueue(transfer);
        if (!_isTransferring) _endpoint.OnTransferring(this);
        _isTransferring = true;
    }

    public override void CheckPeer()
    {
        if (_neighbour is null) Drop(_whyUnreachable);
        else if (!_neighbour.IsRunning() || PeerHasLeft) Drop(PeerHasLeft ? Left : Died);
    }

    /// <summary>
    /// While its process runs it may be copying into this one, so even a rank that was declared dead must be seen to
    /// end.
    /// </summary>
    public void CheckPeerNow()
    {
        _neighbour?.Doubt();
        CheckPeer();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void WakePeer()
    {
        if (_neighbour is not null) _transport.Wake(_neighbour, _peerIsAsleep);
    }

    /// <summary>Asks the reader to wake this rank when it makes room.</summary>
    /// <returns>False when it has made some already, and the link is no longer listed.</returns>
    public bool TryAwaitRoom()
    {
        if (_neighbour is not null) _writer.AnnounceWait();
        return _isListedAsBlocked = _neighbour is not null && !_writer.HasNewRoom;
    }

    public int MoveTransfers(out bool finished)
    {
        long moved = 0;
        IsBlocked = false;
        while (moved < BytesPerPoll && !IsBlocked && _transfers.TryPeek(out Transfer? transfer))
        {
            // A receiver that leaves all of a message to its sender wants it streamed.
            bool direct = _neighbour is not { AllowsDirectCopy: false } && !(transfer.IsWrite && transfer.Offset == 0);
            long step = transfer.Remaining == 0 ? 0 : direct ? CopyDirectly(transfer) : Stream(transfer);
            if (step < 0) break;
            moved += step;
            transfer.Moved += step;
            if (transfer.Remaining == 0) _endpoint.Sink.OnTransferDone(_transfers.Dequeue(), peerIsTold: !direct);
        }

        finished = _transfers.Count == 0;
        _isTransferring = !finished;
        return moved > 0 || finished ? 1 : 0;
    }

    private static int ClaimRing(SharedMemoryTransport transport, byte* segment, int lane)
    {
        int* claims = transport.Layout.Claims(segment, lane);
        for (int ring = 0; ring < transport.Layout.Rings; ring++)
        {
            if (Interlocked.CompareExchange(ref claims[ring], transport.Context.Rank + 1, 0) == 0) return ring;
        }

        throw new IOException($"more than {transport.Layout.Rings} ranks share its host");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Commit(in FrameHeader header)
    {
        _writer.Commit(header);
        if (Volatile.Read(ref *_peerIsAsleep) != 0) WakePeer();
    }

    /// <summary>Every few small frames: gets the ring ready for more of them.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Tend()
    {
        _tendAt = _writer.Position + (2 * FrameRing.Line);
        bool isBurst = _pollsSeen == _endpoint.Polls;
        if (!isBurst) (_pollsSeen, _reclaimAt) = (_endpoint.Polls, 0);
        else if (_writer.Position >= _reclaimAt) _reclaimAt = _writer.ReclaimLines();

        if (_isListedForClearing || !_writer.NeedsClearing) return;
        _isListedForClearing = true;
        _endpoint.ClearLater(this);
    }

    private bool OnFull()
    {
        if (!_isListedAsBlocked) _endpoint.OnBlocked(this);
        _isListedAsBlocked = true;
        return false;
    }

    private long CopyDirectly(Transfer transfer)
    {
        long length = Math.Min(transfer.Remaining, BytesPerPoll), since = Stopwatch.GetTimestamp();
        ulong remote = transfer.Remote.Address + (ulong)transfer.Position;
        long copied = _neighbour?.Copy(transfer.IsWrite, transfer.Local + transfer.Position, remote, length) ?? -1;
        if (copied > 0 && !transfer.IsWrite) Choice.OnCopiedDirectly(since, copied);

        // What was read from a rank that has left in the meantime may be anything, so the copy must come before the look.
        Volatile.ReadBarrier();
        if (copied > 0 && !PeerHasLeft) return copied;
        bool isGone = _neighbour is null || copied > 0 || Libc.Errno == Libc.ESRCH;
        Drop(isGone ? _whyUnreachable : Libc.Failure("cannot be copied to or from").Message);
        return -1;
    }

    private long Stream(Transfer transfer)
    {
        int length = (int)Math.Min(transfer.Remaining, EagerLimit);
        byte* slot = _writer.TryClaim(BulkPrefix + length);
        if (slot is null)
        {
            IsBlocked = !OnFull();
            return 0;
        }

        *(BulkHeader*)slot = new BulkHeader(transfer.Remote.Key, transfer.Position, length);
        Bytes.Copy(ref slot[BulkPrefix], ref transfer.Local[transfer.Position], length);
        Commit(new FrameHeader(BulkHeader.Kind, BulkPrefix + length));
        return length;
    }

    private void Drop(string reason)
    {
        _neighbour = null;
        _transfers.Clear();
        _endpoint.OnGone(Peer, reason);
    }
}
