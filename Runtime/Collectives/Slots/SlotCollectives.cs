using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime;

/// <summary>Runs one communicator's collectives through slots in shared memory, one call at a time and in the order of their tickets.</summary>
/// <remarks>
/// <see cref="Start"/> and <see cref="Leave"/> take the guard, and everything else runs under it. A call that must
/// wait becomes an errand of the VNI, so it sleeps, suspends, fails and goes on unattended just as a receive does.
/// </remarks>
/// <param name="channel">The communicator's channel for collectives.</param>
/// <param name="pool">This rank's desks.</param>
/// <param name="desks">Each rank's desk; null when each has its first.</param>
internal sealed unsafe class SlotCollectives(Channel channel, DeskPool pool, int[]? desks) : IErrand
{
    // Every rank maps and reads every other's desk. Beyond this, the few partners of a tree are cheaper.
    private const int MostRanks = 32;

    private readonly Vni _vni = channel.Vni;
    private readonly Absentees _absentees = new(channel);
    private PriorityQueue<Queued, long>? _queue;
    private Circle? _circle;
    private SlotCall _call;
    private Operation? _operation;
    private Exception? _breakage;
    private long _turn;
    private bool _isListed;

    public Operation? Awaited
    {
        get
        {
            if (_operation is not null) (_operation.Key, _operation.Destination) = (MatchKey.Of(channel.Context, _circle!.Missing, _call.Tag), _call.Tag);
            return _operation;
        }
    }

    public static bool Suit(int ranks) => ranks is > 1 and <= MostRanks;

    /// <summary>Returns what to wait for.</summary>
    public Operation Start(uint ticket, in SlotCall call, bool isBlocking)
    {
        ThreadCache<Operation> cache = Operation.Cache;
        Operation operation = Operation.Rent(cache, OperationKind.Errand, _vni, channel, default, isBlocking);
        if (!isBlocking) operation.Shared();
        if (!_vni.Guard.TryEnter(cache.Thread))
        {
            _vni.Guard.Submit(Queued.Of(this, ticket, call, operation));
            return operation;
        }

        if (IsDue(ticket)) Begin(call, operation);
        else Enqueue(Queued.Of(this, ticket, call, operation));
        // While the stamp travels. It also shows that a caller drives the VNI, even one that never has to wait.
        _vni.PollForCaller();
        if (_isListed) _vni.OnWorkLeft();
        bool isLastHere = cache.Thread.Sharing.IsCrowded && _operation == operation && _circle!.IsLastOn(Thread.GetCurrentProcessorId());
        _vni.Guard.Exit();
        // A yield would send the core round ranks that cannot go on either, where staying gets this one into its next call.
        if (isLastHere && isBlocking && !cache.Thread.RunsFibers) Wait.KeepingCore(new PendingOperation(operation, operation.Completion.Version), _vni.Guard, cache.Thread);
        return operation;
    }

    /// <summary>Gives the desk back once the calls before that ticket have ended.</summary>
    public void Leave(uint ticket) => _vni.Guard.Run(Queued.Of(this, ticket, default, null));

    public int Poll(out bool isFinished)
    {
        int work = _operation is not null && _circle!.TryEndRound() ? EndRound() : 0;
        if (_queue is not null) work += BeginQueued();
        isFinished = _operation is null && _queue is not { Count: > 0 };
        _isListed = !isFinished;
        return work;
    }

    public void OnStillWaiting()
    {
        if (_operation is null || _circle is not { } circle) return;
        if (_absentees.FindMismatch(circle, _call.Tag) is { } mismatch)
        {
            _absentees.NotifyAll(circle, _call.Tag);
            circle.Retreat();
            End(mismatch);
        }
        else if (_absentees.FindLoss(circle) is { } loss)
        {
            Fail(loss);
        }
        else
        {
            _absentees.NotifyNext(circle, _call.Tag);
        }
    }

    /// <summary>For good: the others may yet end the round, so this rank cannot know when its slots are free.</summary>
    public void Fail(Exception error)
    {
        _breakage = error;
        if (_operation is not null) End(error);
        while (_queue is { Count: > 0 }) Begin(_queue.Dequeue());
    }

    private void Begin(in SlotCall call, Operation operation)
    {
        _operation = operation;
        if (_circle is null && _breakage is null && !_vni.IsClosing) FormCircle(call.Tag);
        if (_breakage is not null || _vni.IsClosing)
        {
            End(_breakage ?? _vni.ClosedError());
            return;
        }

        _call = call;
        _call.Post(_circle!);
        _vni.Traffic.Sent++;
        _vni.Traffic.BytesSent += (uint)call.Length;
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
            _vni.CatchUp();
            _breakage = _absentees.DiscardStrayMessage(tag) ?? error;
        }
    }

    private int EndRound()
    {
        for (int rank = 0; rank < _circle!.Size; rank++)
        {
            SlotHeader* theirs = _circle.HeaderOf(rank);
            if (rank == _circle.Rank || (theirs->Tag == _call.Tag && theirs->Length == _call.Length)) continue;
            // Every rank sees this in the same round, so they stay in step.
            End(CollectiveTag.Mismatch(channel, _call.Tag, (uint)_call.Length, new Status(rank, theirs->Tag, (uint)theirs->Length)));
            return 1;
        }

        if (!_call.Collect(_circle)) return 1;
        _vni.Traffic.Received++;
        _vni.Traffic.BytesReceived += (uint)_call.Length;
        End(null);
        return 1;
    }

    private void End(Exception? error)
    {
        Operation operation = _operation!;
        (_operation, _call) = (null, default);
        _turn++;
        if (error is null) operation.Complete();
        else operation.Fail(error);
    }

    private void List()
    {
        if (!_isListed) _vni.Errands.Add(this);
        _isListed = true;
    }

    private void Enqueue(Queued queued)
    {
        (_queue ??= new PriorityQueue<Queued, long>()).Enqueue(queued, _turn + (int)(queued.Ticket - (uint)_turn));
        List();
    }

    private int BeginQueued()
    {
        int begun = 0;
        for (; _operation is null && _queue!.TryPeek(out _, out long turn) && turn <= _turn; begun++) Begin(_queue.Dequeue());
        return begun;
    }

    private void Begin(Queued queued)
    {
        if (queued.Operation is { } operation)
        {
            Begin(queued.Call, operation);
        }
        else
        {
            pool.Return(desks?[channel.Rank] ?? 0, _circle);
            _breakage = new ObjectDisposedException(nameof(Communicator));
            _turn++;
        }

        queued.Recycle();
    }

    private void Admit(Queued queued)
    {
        if (IsDue(queued.Ticket)) Begin(queued);
        else Enqueue(queued);
        if (_isListed) _vni.OnWorkLeft();
    }

    // Once nothing can start any more, a call need not wait to be told so.
    private bool IsDue(uint ticket) => _operation is null && (ticket == (uint)_turn || _breakage is not null || _vni.IsClosing);

    /// <summary>A call that waits for the guard or for its turn. With no operation, it stands for leaving. Pooled.</summary>
    private sealed class Queued : IWorkItem
    {
        public SlotCall Call;
        public Operation? Operation;
        public uint Ticket;
        private SlotCollectives? _owner;
        private IWorkItem? _next;

        public ref IWorkItem? NextQueued => ref _next;

        public static Queued Of(SlotCollectives owner, uint ticket, in SlotCall call, Operation? operation)
        {
            Queued queued = ThreadCache<Queued>.Rent();
            (queued._owner, queued.Ticket, queued.Call, queued.Operation) = (owner, ticket, call, operation);
            return queued;
        }

        public void Apply() => _owner!.Admit(this);

        public void Recycle()
        {
            (_owner, Call, Operation) = (null, default, null);
            ThreadCache<Queued>.Return(this);
        }
    }
}
