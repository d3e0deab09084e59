namespace Weft.Runtime;

/// <summary>The queue-based reader-writer lock of Mellor-Crummey and Scott, with writers first. A waiter spins on a node in its own memory.</summary>
/// <remarks>
/// Writers form an MCS queue, whose head raises the writer flag and is woken by the last reader to leave. Readers that
/// find the flag push themselves on a list. The state word holds the flag, the active readers and that list's head,
/// so one atomic step decides between entering and waiting. The last writer of a run hands a share to the list.
/// </remarks>
internal sealed unsafe class WriterPreferenceLock(WindowCore window) : LockScheme(window)
{
    private const int ListShift = 24, NodeBits = 20, Next = 0, IsGranted = 8;
    private const long Writer = 1, Reader = 2, Readers = (1L << ListShift) - Reader, Nobody = 0;

    private readonly int[] _isInUse = new int[ControlBlock.NodeCount(window.Members.Length)];

    public override int Acquire(Target target, LockKind kind) => kind == LockKind.Exclusive ? AcquireToWrite(target) : AcquireToRead(target);

    public override void Release(Target target, LockKind kind, int ticket)
    {
        target.Flush();
        if (kind == LockKind.Exclusive) ReleaseAfterWriting(target, ticket);
        else if ((target.Update(ControlBlock.State, Op.Sum, -Reader) & (Readers | Writer)) == (Reader | Writer)) Grant(target.Update(ControlBlock.WriterHead, Op.Sum, 0));
    }

    private int AcquireToRead(Target target)
    {
        int node = -1;
        long state = 0;
        for (long seen = -1; seen != state;)
        {
            state = Math.Max(seen, 0);
            if ((state & Writer) != 0) Own(node < 0 ? node = TakeNode() : node, Next) = state >> ListShift;
            seen = target.CompareExchange(ControlBlock.State, (state & Writer) == 0 ? state + Reader : (state & (Readers | Writer)) | (NameOf(node) << ListShift), state);
        }

        if ((state & Writer) != 0)
        {
            Await(node, IsGranted);
            if (Own(node, Next) is not Nobody and long next)
            {
                target.Update(ControlBlock.State, Op.Sum, Reader);
                Grant(next);
            }
        }

        if (node >= 0) Volatile.Write(ref _isInUse[node], 0);
        return 0;
    }

    private int AcquireToWrite(Target target)
    {
        int node = TakeNode();
        long before = target.Update(ControlBlock.WriterTail, Op.Replace, NameOf(node));
        if (before != Nobody) Store(before, Next, NameOf(node));
        if (before != Nobody || !TryMakeHead(target, NameOf(node))) Await(node, IsGranted);
        return node;
    }

    private void ReleaseAfterWriting(Target target, int node)
    {
        if (Volatile.Read(ref Own(node, Next)) is not Nobody and long waiting)
        {
            Grant(waiting);
        }
        else
        {
            // While this node is still in the queue, no other writer can raise the flag again.
            if (target.CompareExchange(ControlBlock.State, 0, Writer) != Writer) Grant(target.Update(ControlBlock.State, Op.Replace, Reader) >> ListShift);
            if (target.CompareExchange(ControlBlock.WriterTail, Nobody, NameOf(node)) != NameOf(node) && Await(node, Next) is var late && TryMakeHead(target, late)) Grant(late);
        }

        Volatile.Write(ref _isInUse[node], 0);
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

    private ref long Own(int node, int field) => ref *(long*)(Window.Memory.Control + OffsetOf(node, field));

    private void Grant(long name) => Store(name, IsGranted, 1);

    private void Store(long name, int field, long value) => Window.TargetAt((int)((name - 1) >> NodeBits)).Update(OffsetOf((name - 1) & ((1 << NodeBits) - 1), field), Op.Replace, value);

    private long Await(int node, int field)
    {
        for (var wait = new LockWait(Window); Volatile.Read(ref Own(node, field)) == 0;) wait.Pause();
        return Own(node, field);
    }

    private int TakeNode()
    {
        for (var wait = new LockWait(Window); ;)
        {
            int node = _isInUse.AsSpan().IndexOf(0);
            if (node < 0) wait.Pause();
            if (node < 0 || Interlocked.Exchange(ref _isInUse[node], 1) != 0) continue;
            Own(node, Next) = Own(node, IsGranted) = 0;
            return node;
        }
    }
}
