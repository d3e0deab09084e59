using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>A virtual network interface: one independent lane, with its own endpoints, peers, matcher and packets.</summary>
/// <remarks>Not thread-safe. Any thread may call the methods above <see cref="Apply"/>; the rest run under the guard.</remarks>
internal sealed class Vni : IGuarded
{
    private const int IdleTestsPerOffer = 32, MostPollsToCatchUp = 1024;

    public Traffic Traffic;

    private readonly LocalRank _local;
    private readonly Peer?[] _peers;
    private readonly List<Peer> _knownPeers = [], _backlogged = [];
    private readonly int _fullCredit;
    private Departure? _departure;
    private int _lastPieceTag;
    private volatile bool _isWary;
    private AgreementProtocol? _agreements;
    private bool _needsFlush, _hasSkippedEndpoints, _mayBeBehind;

    public Vni(LocalRank local, int index, Func<IGuarded, Guard> createGuard)
    {
        (_local, Index, Rank) = (local, index, local.Rank);
        Timeline = local.Timeline;
        _peers = new Peer?[local.Size];
        _fullCredit = Math.Clamp((64 << 20) / local.Size, 2 * FrameHeader.MaxPayload, 4 << 20);
        Guard = createGuard(this);
        WaitersSubscribe = Guard is HmcsUscGuard;
        Inbox = new Inbox(this);
        SharedInbox = new SharedInbox(this);
        Leftovers = new Leftovers(this);
        Invitations = new InvitationProtocol(this);
        Rendezvous = new RendezvousProtocol(this);
        Watch = new PeerWatch(this, local.Size);
        Aftermath = new Aftermath(this, local);
        Pump = new AsyncPump(this);
        Duty = new DutyState(local.Context.Doorbell);
        if (local.Mistakes.AreErrors) Register(Labels = new LabelProtocol(this, local.Mistakes));
        Endpoints = new EndpointSet(local, index, new FrameRouter(this));
    }

    public int Index { get; }

    /// <summary>This rank in the world.</summary>
    public int Rank { get; }

    public Guard Guard { get; }

    /// <summary>Whether an ordinary wait asks to be woken, where under other models it polls until it must sleep.</summary>
    public bool WaitersSubscribe { get; }

    public Inbox Inbox { get; }

    public SharedInbox SharedInbox { get; }

    public Leftovers Leftovers { get; }

    public InvitationProtocol Invitations { get; }

    public RendezvousProtocol Rendezvous { get; }

    /// <summary>Null unless mistakes are checked for.</summary>
    public LabelProtocol? Labels { get; }

    /// <summary>The channel of the <see cref="PieceProtocol"/>, among all ranks of the world.</summary>
    public Channel Pieces => field ??= new Channel(_local, RankSet.All(_local.Size), Rank, new ContextIds(PieceProtocol.Context), Index);

    /// <summary>Null unless the job is traced.</summary>
    public Timeline? Timeline { get; }

    public LocalRank Local => _local;

    public Mistakes Mistakes => _local.Mistakes;

    public PeerWatch Watch { get; }

    public Aftermath Aftermath { get; }

    /// <summary>Made on first use, under the guard.</summary>
    public AgreementProtocol Agreements => _agreements ?? OpenAgreements();

    /// <summary>Null until the first agreement.</summary>
    public AgreementProtocol? KnownAgreements => _agreements;

    public AsyncPump Pump { get; }

    public DutyState Duty { get; }

    public EndpointSet Endpoints { get; }

    public Errands Errands { get; } = new();

    /// <summary>Only the guard's holder replaces the array.</summary>
    public IFrameHandler[] Handlers { get; private set; } = [];

    public MessagePool Messages { get; } = new();

    public IReadOnlyList<Peer> KnownPeers => _knownPeers;

    public bool HasBacklog => _backlogged.Count > 0;

    public bool IsClosing => _departure is not null;

    /// <summary>Whether a new operation may have to be refused: the VNI is closing, or has heard of a death or a setback.</summary>
    public bool IsWary => _isWary;

    /// <summary>
    /// The shortest way out, for a thread that has the VNI to itself. On false, <see cref="TrySendEager"/> may yet succeed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendShort(CallerThread thread, int destination, FrameHeader envelope, ref byte data)
    {
        if (_peers[destination] is not { } peer || !Guard.TryEnterAlone(thread)) return false;
        bool sent = peer.TrySendShort(envelope, ref data);
        Guard.ExitAlone(thread);
        return sent;
    }

    /// <summary>Sends at once and with no request, if the guard, the credit and the link all allow it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(int destination, in FrameHeader envelope, ref byte data, Urgency urgency)
    {
        Guard guard = Guard;
        if (!guard.TryEnter(CallerThread.Current)) return false;
        bool sent = _peers[destination] is { } peer && peer.TrySendEager(envelope, ref data, urgency);
        if (_needsFlush) Flush();
        guard.Exit();
        return sent;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Post(Operation operation, CallerThread thread)
    {
        if (!TryPostInLine(operation, thread)) PostInGeneral(operation, thread);
    }

    /// <summary>Runs a rare action under the guard, and waits for it. What it throws comes out here.</summary>
    public void Call(Action action)
    {
        Operation call = GuardedCall.For(this, action).Post();
        call.Pending.BlockThread();
        call.WaitAndFinish();
    }

    /// <summary>One step of progress for a caller that does not block.</summary>
    public void Test()
    {
        CallerThread thread = CallerThread.Current;
        // A loop of tests is a wait that Weft cannot see, and must not keep the core from whoever would end it.
        if (Guard.Progress(thread) > 0) return;
        if (thread.Sharing.IsCrowded || thread.IdlePolls % IdleTestsPerOffer == 0) thread.Sharing.Offer();
    }

    /// <summary>It wraps, long after the message that last had it.</summary>
    public int NextPieceTag() => (int)((uint)Interlocked.Increment(ref _lastPieceTag) % int.MaxValue) + 1;

    public void HandOver() => Duty.HandOver();

    public void OnWorkLeft() => Duty.OnWorkLeft();

    int IGuarded.PollOthers() => _local.PollUnattended(this);

    /// <summary>The usual receive, which finds nothing waiting for it, and whose thread has the VNI to itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryPostInLine(Operation operation, CallerThread thread)
    {
        if (!operation.IsPlainReceive || operation.Key.IsWithoutWildcards || !Guard.TryEnterAlone(thread)) return false;
        bool isPosted = !_isWary && Inbox.TryPostInLine(Unsafe.As<ReceiveOperation>(operation));
        Guard.ExitAlone(thread);
        return isPosted;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void PostInGeneral(Operation operation, CallerThread thread)
    {
        if (operation.Key.IsWithoutWildcards && (TryEndForNoRank(operation) || SharedInbox.TryPost(operation))) return;
        Guard guard = Guard;
        if (!guard.TryEnter(thread))
        {
            guard.Submit(operation);
            return;
        }

        Apply(operation);
        guard.Exit();
    }

    // Nobody waits for it yet, so completing it wakes no one and needs no guard.
    private static bool TryEndForNoRank(Operation operation)
    {
        if (operation.Key.Source != Status.NoRank) return false;
        if (operation is not SendOperation) operation.Status = Status.OfNoRank;
        operation.Complete();
        return true;
    }

    // Under the guard from here on.

    public void Apply(Operation operation)
    {
        try
        {
            if (operation.IsPlainReceive && !_isWary) Inbox.Post(Unsafe.As<ReceiveOperation>(operation));
            else operation.Begin();
            if (_needsFlush) Flush();
        }
        catch (Exception error)
        {
            Crash(error);
        }
    }

    public void Register(IFrameHandler handler) => Handlers = [.. Handlers, handler];

    public int PollForCaller()
    {
        Duty.OnCallerPoll();
        return Poll();
    }

    public int Poll()
    {
        try
        {
            int work = Errands.Count > 0 ? PollWithErrands() : Endpoints.Poll();
            if (_backlogged.Count > 0) work += DrainBacklogs();
            if (_needsFlush) Flush();
            return _departure is null ? work : work + _departure.Continue();
        }
        catch (Exception error)
        {
            Crash(error);
            return 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Peer PeerAt(int rank) => _peers[rank] ?? AddPeer(rank);

    /// <summary>Reads the frames that are waiting.</summary>
    public void CatchUp()
    {
        _mayBeBehind = false;
        for (int polls = 0; polls < MostPollsToCatchUp && Endpoints.Poll() > 0;) polls++;
    }

    /// <summary>An errand overtakes the frames that were sent before it, which a probe or a cancellation would show.</summary>
    public void CatchUpIfBehind()
    {
        if (_mayBeBehind) CatchUp();
    }

    public Link Connect(int peer) => Endpoints.Connect(peer);

    /// <summary>Ends the turn of a work item that may have sent control frames.</summary>
    public void FlushIfNeeded()
    {
        if (_needsFlush) Flush();
    }

    public void FlushSoon() => _needsFlush = true;

    public void OnBacklog(Peer peer)
    {
        _backlogged.Add(peer);
        OnWorkLeft();
    }

    public void BeginClosing(Departure departure) => (_departure, _isWary) = (departure, true);

    public void BecomeWary() => _isWary = true;

    public ObjectDisposedException ClosedError() => new("Mpi", $"rank {Rank} has left the job");

    // Unwinding would leave the guard held and the stack buffers of other threads posted.
    [DoesNotReturn]
    public void Crash(Exception error) =>
        Environment.FailFast($"rank {Rank}: Weft cannot continue: {error.Message}", error);

    private AgreementProtocol OpenAgreements()
    {
        Register(_agreements = new AgreementProtocol(this));
        return _agreements;
    }

    private int PollWithErrands()
    {
        int work = Errands.Poll();
        _mayBeBehind = true;
        // The frames that follow a finished errand are better left until their receives are posted, but not for ever.
        _hasSkippedEndpoints = work > 0 && Errands.Count == 0 && !_hasSkippedEndpoints;
        return _hasSkippedEndpoints ? work : work + Endpoints.Poll();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Peer AddPeer(int rank)
    {
        var peer = new Peer(this, rank, _fullCredit);
        _knownPeers.Add(peer);
        return _peers[rank] = peer;
    }

    private int DrainBacklogs()
    {
        int sent = 0;
        for (int i = _backlogged.Count - 1; i >= 0; i--)
        {
            sent += _backlogged[i].DrainBacklog();
            if (_backlogged[i].HasBacklog) continue;
            _backlogged[i] = _backlogged[^1];
            _backlogged.RemoveAt(_backlogged.Count - 1);
        }

        _needsFlush |= sent > 0;
        return sent;
    }

    private void Flush()
    {
        _needsFlush = false;
        Endpoints.Flush();
    }
}
