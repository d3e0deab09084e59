using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Reaches the ranks of this host through rings in each other's segments, mapped on first use.</summary>
internal sealed unsafe class SharedMemoryTransport : ITransport
{
    /// <summary>Why a rank cannot be reached, as the rest of a sentence about it.</summary>
    public const string Gone = Link.Ended;

    /// <inheritdoc cref="Gone"/>
    public const string OutOfReach =
        "is on another host or in another container, which shared memory cannot reach; set WEFT_TRANSPORT to tcp";

    private const string SegmentKey = "shm", DoorbellKey = "bell", ProcessKey = "pid", ProcessesKey = "pids";
    private const int SetPtracer = 0x59616d61;

    private readonly Dictionary<int, Neighbour?> _neighbours = [];
    private readonly SharedRegion _segment;

    public SharedMemoryTransport(TransportContext context)
    {
        Context = context;
        Layout = new SegmentLayout(context.Size, context.Lanes);
        _segment = SharedRegion.Create(Layout.Length);
        *SegmentLayout.OwnersAddress(Segment) = (long)Segment;
        // Under Yama, only the launcher's descendants, which are the job, may then copy from this process.
        if (Platform.UsesLinuxCalls && Libc.getppid() is > 1 and int launcher) _ = Libc.prctl(SetPtracer, launcher, 0, 0, 0);
    }

    public string Name => "shm";

    public TransportContext Context { get; }

    public SegmentLayout Layout { get; }

    public byte* Segment => _segment.Address;

    /// <inheritdoc cref="Gone"/>
    public static string Refused(Exception error) => $"cannot be reached through shared memory ({error.Message})";

    public Endpoint Open(int lane, IFrameSink sink) => new SharedMemoryEndpoint(this, lane, sink);

    public void Describe(Card card)
    {
        card[SegmentKey] = _segment.Name;
        card[DoorbellKey] = Context.Doorbell.Address;
        card.SetNumber(ProcessKey, Environment.ProcessId);
        card[ProcessesKey] = HostIdentity.Processes;
    }

    public bool Reaches(int peer) => Context.SharesHostWith(peer);

    /// <summary>Why a peer of this host that offers shared memory cannot be reached through it, or null.</summary>
    public string? Probe(int peer)
    {
        try
        {
            if (Context.CardOf(peer)[SegmentKey] is null) return null;
            return Attach(peer) is null ? "it can neither be opened nor handed over" : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }
    }

    /// <summary>Null when the peer is gone.</summary>
    public Neighbour? Attach(int peer)
    {
        using (Interrupts.Lock(_neighbours))
        {
            if (_neighbours.TryGetValue(peer, out Neighbour? known)) return known;
            Card card = Context.CardOf(peer);
            SharedRegion? segment = SharedRegion.TryOpen(card.Require(SegmentKey), Layout.Length);
            if (segment is null) return _neighbours[peer] = null;
            bool isHidden = segment.IsBorrowed || card[ProcessesKey] != HostIdentity.Processes;
            int process = isHidden ? Neighbour.Hidden : card.Number(ProcessKey);
            object doorbell = Context.Doorbell.Resolve(card.Require(DoorbellKey));
            return _neighbours[peer] = new Neighbour(segment, doorbell, process, Context);
        }
    }

    public Desk OwnDesk(int index) => Layout.DeskAt(Segment, index);

    /// <summary>Rings once for each time that the neighbour has set that lane's flag.</summary>
    public void Wake(Neighbour neighbour, int* isAsleep)
    {
        if (Interlocked.Exchange(ref *isAsleep, 0) != 0) Context.Doorbell.Ring(neighbour.Doorbell);
    }

    public void Dispose()
    {
        foreach (Neighbour? neighbour in _neighbours.Values) neighbour?.Segment.Dispose();
        _segment.Dispose();
    }
}
