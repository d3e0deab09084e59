using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>A virtual network interface: one independent lane, with its own endpoints, peers, matcher and packets.</summary>
/// <remarks>Not thread-safe. The methods in the first group take the guard; the rest run under it.</remarks>
internal sealed class Vni : IGuarded
{
    private const int IdleTestsPerOffer = 32, MostPollsToCatchUp = 1024;

    public Traffic Traffic;

    private readonly RankRuntime _runtime;
    private readonly Peer?[] _peers;
    private readonly List<Peer> _knownPeers = [], _backlogged = [];
    private readonly int _creditWindow;
    private Departure? _departure;
    private bool _needsFlush, _hasSkippedEndpoints, _mayBeBehind;

    public Vni(RankRuntime runtime, int index, Func<IGuarded, Guard> createGuard)
    {
        (_runtime, Index, Rank) = (runtime, index, runtime.Rank);
        _peers = new Peer?[runtime.Size];
        _creditWindow = Math.Clamp((64 << 20) / runtime.Size, 2 * FrameHeader.MaxPayload, 4 << 20);
        Guard = createGuard(this);
        WaitersSubscribe = Guard is HmcsUscGuard;
        Inbox = new Inbox(this);
        SharedInbox = new SharedInbox(this);
        Invitations = new InvitationProtocol(this);
        Rendezvous = new RendezvousProtocol(this);
        Watch = new PeerWatch(this, runtime.Size);
        Pump = new AsyncPump(this);
        Duty = new DutyState(runtime.Doorbell);
        Endpoints = new EndpointSet(runtime, index, new FrameRouter(this));
    }

    public int Index { get; }

    /// <summary>This rank in the world.</summary>
    public int Rank { get; }

    public Guard Guard { get; }

    /// <summary>Whether an ordinary wait asks to be woken, where under other models it polls until it must sleep.</summary>
    public bool WaitersSubscribe { get; }

    public Inbox Inbox { get; }

    public SharedInbox SharedInbox { get; }

    public InvitationProtocol Invitations { get; }

    public RendezvousProtocol Rendezvous { get; }

    public PeerWatch Watch { get; }

    public AsyncPump Pump { get; }

    public DutyState Duty { get; }

    public EndpointSet Endpoints { get; }

    public Errands Errands { get; } = new();

    public WindowTable Windows { get; } = new();

    public MessagePool Messages { get; } = new();

    public IReadOnlyList<Peer> KnownPeers => _knownPeers;

    public bool HasBacklog => _backlogged.Count > 0;

    public bool IsClosing => _departure is not null;

    /// <summary>The shortest way out, for a thread that has the VNI to itself. On false, <see cref="TrySendEager"/> may yet succeed.</summary>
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

    /// <summary>The usual receive, which finds nothing waiting for it, and whose thread has the VNI to itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryPostInLine(Operation operation, CallerThread thread)
    {
        if (operation.Kind != OperationKind.Receive || (operation.Key.Context & MatchKey.NoWildcardsBit) != 0 || !Guard.TryEnterAlone(thread)) return false;
        bool isPosted = !IsClosing && Inbox.TryPostInLine(operation);
        Guard.ExitAlone(thread);
        return isPosted;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void PostInGeneral(Operation operation, CallerThread thread)
    {
        if ((operation.Key.Context & MatchKey.NoWildcardsBit) != 0 && SharedInbox.TryPost(operation)) return;
        Guard guard = Guard;
        if (!guard.TryEnter(thread))
        {
            guard.Submit(operation);
            return;
        }

        Apply(operation);
        guard.Exit();
    }

    /// <summary>Runs a rare action under the guard. The action completes the operation that it is given.</summary>
    public Operation Command(Action<Operation> action)
    {
        Operation command = Operation.Rent(OperationKind.Command, this, null!, default, isBlocking: true);
        command.Subject = action;
        return command.Post();
    }

    /// <summary>Ends a receive or probe that is still unmatched, with the error if there is one. An errand needs one.</summary>
    public Operation Cancel(Operation target, int version, Exception? error = null) => Command(command =>
    {
        if (_mayBeBehind) CatchUp();
        bool isWaiting = !target.Completion.HasEnded(version), isErrand = target.Kind == OperationKind.Errand;
        if (isWaiting && isErrand) Errands.Withdraw(target, error!);
        if (isWaiting && !isErrand) Inbox.Withdraw(target, error, command);
        else command.Complete();
    });

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WaitFor(Operation operation, int version, CallerThread thread)
    {
        if (thread.RunsFibers) WaitInFiber(FiberStack.Current!, operation, version);
        else Guard.WaitFor(new PendingOperation(operation, version), thread);
    }

    /// <summary>For an <c>await</c>: polls for a moment, since an operation that is about to end is not worth a suspension.</summary>
    public bool TryLinger(Operation operation, int version)
    {
        CallerThread thread = CallerThread.Current;
        // A fiber's suspension is cheap. Among many tasks, another is probably ready sooner, and a context's queue cannot be seen.
        bool hasOtherWork = thread.RunsFibers || Pump.ServesMany || SynchronizationContext.Current is not null;
        if (hasOtherWork || !thread.Lingering.TryBegin()) return false;
        bool hasEnded = Wait.Lingering(new PendingOperation(operation, version), Guard, thread);
        thread.Lingering.End(hasEnded);
        return hasEnded;
    }

    /// <summary>One step of progress for a caller that does not block.</summary>
    public void Test()
    {
        CallerThread thread = CallerThread.Current;
        // A loop of tests is a wait that Weft cannot see, and must not keep the core from whoever would end it.
        if (Guard.Progress(thread) > 0) return;
        if (thread.Sharing.IsCrowded || thread.IdlePolls % IdleTestsPerOffer == 0) thread.Sharing.Offer();
    }

    public void HandOver() => Duty.HandOver();

    public void OnWorkLeft() => Duty.OnWorkLeft();

    int IGuarded.PollOthers() => _runtime.PollUnattended(this);

    private void WaitInFiber(FiberStack stack, Operation operation, int version)
    {
        var pending = new PendingOperation(operation, version);
        if (stack.Refusal() is not { } refusal)
        {
            stack.WaitFor(pending, this);
            return;
        }

        // A blocking call may have lent its stack memory, so it must end before it throws. What cannot be withdrawn holds the worker.
        Guard.Progress(CallerThread.Current);
        if (pending.IsDone) return;
        if (!operation.IsBlocking) throw refusal;
        if (operation.Kind is OperationKind.Receive or OperationKind.Probe or OperationKind.MatchedProbe or OperationKind.Errand) Cancel(operation, version, refusal);
        Guard.WaitFor(pending, CallerThread.Current);
    }

    // Under the guard from here on.

    public void Apply(Operation operation)
    {
        try
        {
            if (operation.Kind == OperationKind.Receive && !IsClosing) Inbox.Post(operation);
            else ApplyOther(operation);
            if (_needsFlush) Flush();
        }
        catch (Exception error)
        {
            Crash(error);
        }
    }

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

    /// <summary>Reads the frames that are waiting. A collective through slots overtakes those sent before it, which a probe or a cancel would show.</summary>
    public void CatchUp()
    {
        _mayBeBehind = false;
        for (int polls = 0; polls < MostPollsToCatchUp && Endpoints.Poll() > 0;) polls++;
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

    public void BeginClosing(Departure departure) => _departure = departure;

    public ObjectDisposedException ClosedError() => new(nameof(Mpi), $"rank {Rank} has left the job");

    // Unwinding would leave the guard held and the stack buffers of other threads posted.
    [DoesNotReturn]
    private void Crash(Exception error) => Environment.FailFast($"rank {Rank}: Weft cannot continue: {error.Message}", error);

    private int PollWithErrands()
    {
        int work = Errands.Poll();
        _mayBeBehind = true;
        // The frames that follow a finished errand are better left until their receives are posted, but not for ever.
        _hasSkippedEndpoints = work > 0 && Errands.Count == 0 && !_hasSkippedEndpoints;
        return _hasSkippedEndpoints ? work : work + Endpoints.Poll();
    }

    private void ApplyOther(Operation operation)
    {
        switch (operation.Kind)
        {
            case OperationKind.Command:
                ((Action<Operation>)operation.Subject!)(operation);
                break;
            case var _ when IsClosing:
                operation.Fail(ClosedError());
                break;
            case OperationKind.Send or OperationKind.SynchronousSend:
                PeerAt(operation.Destination).Send(operation);
                break;
            case OperationKind.Access:
                ((Access)operation.Subject!).Start(operation);
                break;
            case OperationKind.MatchedProbe:
                Inbox.Post(operation);
                break;
            case OperationKind.ReceiveClaimed:
                Inbox.Deliver(operation, (UnexpectedMessage)operation.Subject!);
                break;
            default:
                if (_mayBeBehind) CatchUp();
                Inbox.Probe(operation);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Peer AddPeer(int rank)
    {
        var peer = new Peer(this, rank, _creditWindow);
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
