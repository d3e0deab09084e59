using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>
/// The queue-based reader-writer lock of Mellor-Crummey and Scott, with writers first. A waiter spins on a node in its
/// own memory.
/// </summary>
/// <remarks>
/// Writers form an MCS queue, whose head raises the writer flag and is woken by the last reader to leave. Readers that
/// find the flag push themselves on a list. The state word holds the flag, the active readers and that list's head,
/// so one atomic step decides between entering and waiting. The last writer of a run hands a share to the list.
/// While the head waits for readers, a new reader watches the state word instead, so that it can still pass the writer.
/// </remarks>
internal sealed unsafe class WriterPreferenceLock(WindowCore window) : LockScheme(window)
{
    private const int ListShift = 24, NodeBits = 20, Next = 0, IsGranted = 8;
    private const long Writer = 1, Reader = 2, Readers = (1L << ListShift) - Reader, Nobody = 0;

    private readonly int[] _isInUse = new int[ControlBlock.NodeCount(window.Members.Length)];

    public override int Acquire(Target target, LockRequest request)
    {
        // A waiter that gives up must leave its node in the queue, so none joins a queue that may never move.
        if (Window.Losses.ObstacleAt(target) is { } obstacle)
        {
            return TryAcquire(target, request, out int ticket) ? ticket : throw obstacle;
        }

        if (!request.IsShared) return AcquireToWrite(target);
        AcquireToRead(target, request.IsNested);
        return 0;
    }

    public override bool TryAcquire(Target target, LockRequest request, out int ticket)
    {
        ticket = 0;
        if (request.IsShared) return TryRead(target, request.IsNested, out _);
        if (!TryTakeNode(out ticket)) return false;
        if (target.CompareExchange(ControlBlock.WriterTail, NameOf(ticket), Nobody) == Nobody)
        {
            if (target.CompareExchange(ControlBlock.State, Writer, 0) == 0) return true;
            LeaveQueue(target, ticket);
        }

        Free(ticket);
        return false;
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        target.Flush();
        try
        {
            HandOver(target, kind, ticket);
        }
        catch (MpiException) when (Window.Losses.Any)
        {
            // The accesses have taken effect. Those behind the lost rank in the queue find out for themselves.
        }
    }

    private void HandOver(Target target, LockKind kind, int ticket)
    {
        if (kind == LockKind.Exclusive)
        {
            ReleaseAfterWriting(target, ticket);
            return;
        }

        bool isLastBeforeWriter = (target.Update(ControlBlock.State, Op.Sum, -Reader) & (Readers | Writer)) == (Reader | Writer);
        if (isLastBeforeWriter) Grant(target.Update(ControlBlock.WriterHead, Op.Sum, 0));
    }

    private static bool TryRead(Target target, bool passesWriter, out long state)
    {
        for (state = 0; (state & Writer) == 0 || (passesWriter && (state & Readers) != 0);)
        {
            long seen = target.CompareExchange(ControlBlock.State, state + Reader, state);
            if (seen == state) return true;
            state = seen;
        }

        return false;
    }

    private void AcquireToRead(Target target, bool isNested)
    {
        var wait = new LockWait(Window, target);
        long stalledAt = Environment.TickCount64 + StallMilliseconds;
        while (!TryRead(target, isNested || Environment.TickCount64 > stalledAt, out long state))
        {
            if ((state & Readers) != 0) wait.Pause();
            else if (TryReadAfterWriters(target, state)) return;
        }
    }

    /// <summary>False when the state has changed before this reader got on the list.</summary>
    private bool TryReadAfterWriters(Target target, long state)
    {
        int node = TakeNode();
        long next = state >> ListShift;
        bool isListed = target.CompareExchange(ControlBlock.State, Writer | (NameOf(node) << ListShift), state) == state;
        if (isListed) Await(target, node, IsGranted);
        if (isListed && next != Nobody)
        {
            target.Update(ControlBlock.State, Op.Sum, Reader);
            Grant(next);
        }

        Free(node);
        return isListed;
    }

    private int AcquireToWrite(Target target)
    {
        int node = TakeNode();
        long before = target.Update(ControlBlock.WriterTail, Op.Replace, NameOf(node));
        if (before != Nobody) Store(before, Next, NameOf(node));
        if (before != Nobody || !TryMakeHead(target, NameOf(node))) Await(target, node, IsGranted);
        return node;
    }

    private void ReleaseAfterWriting(Target target, int node)
    {
        if (ReadOwn(node, Next) is not Nobody and long waiting)
        {
            Grant(waiting);
        }
        else
        {
            // While this node is still in the queue, no other writer can raise the flag again.
            bool readersWait = target.CompareExchange(ControlBlock.State, 0, Writer) != Writer;
            if (readersWait) Grant(target.Update(ControlBlock.State, Op.Replace, Reader) >> ListShift);
            LeaveQueue(target, node);
        }

        Free(node);
    }

    /// <summary>For the head, while the flag is down.</summary>
    private void LeaveQueue(Target target, int node)
    {
        if (target.CompareExchange(ControlBlock.WriterTail, Nobody, NameOf(node)) == NameOf(node)) return;
        long late = Await(target, node, Next);
        if (TryMakeHead(target, late)) Grant(late);
    }

    /// <summary>Raises the flag for a writer. False when readers are inside, the last of whom will wake it.</summary>
    private static bool TryMakeHead(Target target, long writer)
    {
        if (target.CompareExchange(ControlBlock.State, Writer, 0) == 0) return true;
        target.Update(ControlBlock.WriterHead, Op.Replace, writer);
        return (target.Update(ControlBlock.State, Op.Or, Writer) & Readers) == 0;
    }

    private static long OffsetOf(long node, int field) => ControlBlock.Nodes + (node * ControlBlock.NodeBytes) + field;

    private long NameOf(int node) => (((long)Window.Channel.Rank << NodeBits) | (uint)node) + 1;

    private void Grant(long name) => Store(name, IsGranted, 1);

    private void Store(long name, int field, long value)
    {
        (int rank, long node) = ((int)((name - 1) >> NodeBits), (name - 1) & ((1 << NodeBits) - 1));
        Window.TargetAt(rank).Update(OffsetOf(node, field), Op.Replace, value);
    }

    private ref long Own(int node, int field) => ref *(long*)(Window.Memory.Control + OffsetOf(node, field));

    private long ReadOwn(int node, int field)
    {
        Visitor visitor = Window.Visit();
        long value = Volatile.Read(ref Own(node, field));
        visitor.Leave();
        return value;
    }

    private long Await(Target target, int node, int field)
    {
        var wait = new LockWait(Window, target);
        long value;
        while ((value = ReadOwn(node, field)) == 0) wait.Pause();
        return value;
    }

    private int TakeNode()
    {
        var wait = new LockWait(Window, target: null);
        int node;
        while (!TryTakeNode(out node)) wait.Pause();
        return node;
    }

    private bool TryTakeNode(out int node)
    {
        while ((node = _isInUse.AsSpan().IndexOf(0)) >= 0)
        {
            if (Interlocked.Exchange(ref _isInUse[node], 1) != 0) continue;
            Visitor visitor = Window.Visit();
            Own(node, Next) = Own(node, IsGranted) = 0;
            visitor.Leave();
            return true;
        }

        return false;
    }

    private void Free(int node) => Volatile.Write(ref _isInUse[node], 0);
}
