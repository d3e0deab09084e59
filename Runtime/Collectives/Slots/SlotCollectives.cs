using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Progress;
using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>
/// Runs one communicator's collectives through slots in shared memory, one call at a time and in the order of their
/// tickets.
/// </summary>
/// <remarks>
/// <see cref="Start"/> and <see cref="Leave"/> take the guard, and everything else runs under it. A call that must
/// wait becomes an errand of the VNI, so it sleeps, suspends, fails and goes on unattended just as a receive does.
/// </remarks>
/// <param name="channel">The communicator's channel for collectives.</param>
/// <param name="sequence">Its calls.</param>
/// <param name="pool">This rank's desks.</param>
/// <param name="desks">Each rank's desk; null when each has its first.</param>
internal sealed unsafe class SlotCollectives(Channel channel, CallSequence sequence, DeskPool pool, int[]? desks) : IErrand
{
    // Every rank maps and reads every other's desk. Beyond this, the few partners of a tree are cheaper.
    private const int MostRanks = 32;

    private readonly Absentees _absentees = new(channel);
    private PriorityQueue<SlotOperation, long>? _queue;
    private Circle? _circle;
    private SlotOperation? _current;
    private Exception? _breakage;
    private uint? _leavingTicket;
    private long _turn;
    private bool _isListed;

    public Vni Vni { get; } = channel.Vni;

    public Channel Channel => channel;

    /// <summary>The member that the current call waits for, that call's tag, and its waiter.</summary>
    public (int Member, int Tag, IWaiter? Waiter)? Awaited =>
        _current is null ? null : (_circle!.Missing, _current.Call.Tag, _current.Completion.Waiter);

    public static bool Suit(int ranks) => ranks is > 1 and <= MostRanks;

    /// <summary>Returns what to wait for. A blocking call has no place.</summary>
    public SlotOperation Start(uint ticket, in SlotCall call, CallSequence.Place? place)
    {
        SlotOperation operation = SlotOperation.Rent(this, ticket, call, isBlocking: place is null);
        operation.Place = place;
        (Guard guard, CallerThread thread) = (Vni.Guard, operation.Author);
        if (!guard.TryEnter(thread))
        {
            guard.Submit(operation);
            return operation;
        }

        BeginOrEnqueue(operation);
        // While the stamp travels. It also shows that a caller drives the VNI, even one that never has to wait.
        Vni.PollForCaller();
        if (_isListed) Vni.OnWorkLeft();
        bool isLastHere = thread.Sharing.IsCrowded && _current == operation && _circle!.IsLastOn(Thread.GetCurrentProcessorId());
        guard.Exit();

        // A yield would send the core round ranks that cannot go on either, where staying gets this one into its next call.
        if (isLastHere && place is null && thread.Suspender is null) Wait.KeepingCore(operation.Pending, guard, thread);
        return operation;
    }

    /// <summary>Gives the desk back once the calls before that ticket have ended.</summary>
    public void Leave(uint ticket) => Vni.Guard.Run(new Leaving(this, ticket));

    public void Admit(SlotOperation operation)
    {
        BeginOrEnqueue(operation);
        if (_isListed) Vni.OnWorkLeft();
    }

    public int Poll(out bool isFinished)
    {
        int work = 0;
        if (_current is { } current)
        {
            if (_circle!.TryEndRound()) work = EndRound(current);
            else current.Latecomer = _circle.Missing;
        }

        if (_queue is not null) work += BeginQueued();
        if (_leavingTicket is not null) LeaveIfDue();
        isFinished = _current is null && _queue is not { Count: > 0 };
        _isListed = !isFinished;
        return work;
    }

    public void OnStillWaiting()
    {
        if (_current is null || _circle is not { } circle) return;
        int tag = _current.Call.Tag;
        // Until then, messages and receives with this tag may be an older call's.
        bool isTagItsOwn = sequence.IsClearNow(_current.Call.Number);
        if (Vni.Aftermath.ErrorFor(channel.Context, tag) is { } setback)
        {
            Fail(setback);
        }
        else if (isTagItsOwn && _absentees.FindMismatch(circle, tag) is { } mismatch)
        {
            _absentees.NotifyAll(circle, tag);
            circle.Retreat();
            End(mismatch);
        }
        else if (_absentees.FindLoss(circle) is { } loss)
        {
            Fail(loss);
        }
        else if (isTagItsOwn)
        {
            _absentees.NotifyNext(circle, tag);
        }
    }

    /// <summary>The others count on its part, so a stand-in finishes the call in memory of its own.</summary>
    public bool TryWithdraw(SlotOperation operation, Exception reason)
    {
        long turn = 0;
        bool isCurrent = _current == operation;
        if (!isCurrent && _queue?.Remove(operation, out _, out turn) != true) return false;
        SlotOperation standIn = SlotOperation.Rent(this, operation.Ticket, operation.Call.OnCopies(), isBlocking: false);
        standIn.Place = operation.Place;
        if (isCurrent) _current = standIn;
        else _queue!.Enqueue(standIn, turn);
        operation.Fail(reason);
        Vni.OnWorkLeft();
        return true;
    }

    /// <summary>For good: the others may yet end the round, so this rank cannot know when its slots are free.</summary>
    public void Fail(Exception error)
    {
        _breakage = error;
        if (_current is not null) End(error);
        while (_queue is { Count: > 0 }) Begin(_queue.Dequeue());
    }

    private void BeginOrEnqueue(SlotOperation operation)
    {
        if (IsDue(operation.Ticket))
        {
            Begin(operation);
            return;
        }

        long turn = _turn + (int)(operation.Ticket - (uint)_turn);
        (_queue ??= new PriorityQueue<SlotOperation, long>()).Enqueue(operation, turn);
        List();
    }

    private void Begin(SlotOperation operation)
    {
        _current = operation;
        if (Vni.IsWary) _breakage ??= Vni.Aftermath.ErrorFor(channel.Context, operation.Call.Tag);
        if (_circle is null && _breakage is null && !Vni.IsClosing) FormCircle(operation.Call.Tag);
        if (_breakage is not null || Vni.IsClosing)
        {
            End(_breakage ?? Vni.ClosedError());
            return;
        }

        operation.Call.Post(_circle!);
        Vni.Traffic.Sent++;
        Vni.Traffic.BytesSent += (uint)operation.Call.Length;
        List();
    }

    private void FormCircle(int tag)
    {
        try
        {
            _circle = new Circle(channel, pool.Transport, desks);
        }
        catch (RankFailedException error)
        {
            // It may have left because its call went by messages, and did not wait.
            Vni.CatchUp();
            Vni.Local.Casualties.Suspect(error.Rank);
            _breakage = _absentees.DiscardStrayMessage(tag) ?? error;
        }
    }

    private int EndRound(SlotOperation operation)
    {
        ref SlotCall call = ref operation.Call;
        for (int rank = 0; rank < _circle!.Size; rank++)
        {
            SlotHeader* theirs = _circle.HeaderOf(rank);
            if (rank == _circle.Rank || (theirs->Tag == call.Tag && theirs->Length == call.Length)) continue;
            // Every rank sees this in the same round, so they stay in step.
            var got = new Status(rank, theirs->Tag, (uint)theirs->Length);
            End(CollectiveTag.Mismatch(channel, call.Tag, (uint)call.Length, got));
            return 1;
        }

        if (!call.Collect(_circle)) return 1;
        Vni.Traffic.Received++;
        Vni.Traffic.BytesReceived += (uint)call.Length;
        End(null);
        return 1;
    }

    private void End(Exception? error)
    {
        SlotOperation operation = _current!;
        _current = null;
        _turn++;
        if (operation.Place is { } place) Vni.Guard.WakeOnExit(place);
        if (error is null) operation.Complete();
        else operation.Fail(error);
    }

    private void List()
    {
        if (!_isListed) Vni.Errands.Add(this);
        _isListed = true;
    }

    private int BeginQueued()
    {
        int begun = 0;
        for (; _current is null && _queue!.TryPeek(out _, out long turn) && turn <= _turn; begun++) Begin(_queue.Dequeue());
        return begun;
    }

    private void LeaveIfDue()
    {
        if (_leavingTicket is not { } ticket || !IsDue(ticket)) return;
        _leavingTicket = null;
        pool.Return(desks?[channel.Rank] ?? 0, _circle);
        Fail(Channel.ClosedError());
    }

    // Once nothing can start any more, a call need not wait to be told so.
    private bool IsDue(uint ticket) => _current is null && (ticket == (uint)_turn || _breakage is not null || Vni.IsClosing);

    private sealed class Leaving : LaneWork
    {
        private readonly SlotCollectives _owner;
        private readonly uint _ticket;

        public Leaving(SlotCollectives owner, uint ticket) => (Vni, _owner, _ticket) = (owner.Vni, owner, ticket);

        protected override void Run()
        {
            _owner._leavingTicket = _ticket;
            _owner.LeaveIfDue();
        }
    }
}
