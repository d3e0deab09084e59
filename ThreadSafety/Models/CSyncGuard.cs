using System.Diagnostics.CodeAnalysis;

namespace Weft.ThreadSafety;

/// <summary>CSync of Amer et al.: DSM-Synch, where the head of an MCS line runs the work of those behind it.</summary>
/// <remarks>
/// A poller joins the line with an empty descriptor, at which combining stops and the lock is handed over.
/// The filter lock admits one poller, so the line holds at most one empty descriptor.
/// </remarks>
[SuppressMessage("Design", "CA1001", Justification = "Callers may arrive after the resource has closed; the thread-local frees itself when collected.")]
internal sealed class CSyncGuard<TLock>(IGuarded resource) : Guard(resource)
    where TLock : struct, ILock
{
    private const int Unlocked = 1, Complete = 2;

    private readonly ThreadLocal<NodePair> _nodes = new(() => new NodePair());
    private TLock _filter = new();
    private McsQueue _line;
    private QueueNode? _lastCombined;
    private bool _ownerHoldsFilter;

    public override bool TryEnter() => false;

    public override void Submit(IWorkItem item)
    {
        if (AnnounceAndCombine(item)) Exit();
    }

    protected override bool TryEnterToPoll() => _filter.TryAcquire() && AnnounceAndCombine(null);

    protected override void Release()
    {
        bool holdsFilter = _ownerHoldsFilter;
        _line.Leave(_lastCombined!, Unlocked);
        if (holdsFilter) _filter.Release();
    }

    // A thread's first use takes a lock of the framework's.
    private NodePair OwnNodes()
    {
        try
        {
            return _nodes.Value!;
        }
        catch (ThreadInterruptedException)
        {
            NodePair nodes = OwnNodes();
            Thread.CurrentThread.Interrupt();
            return nodes;
        }
    }

    /// <summary>True when the caller became the combiner, and false when another thread ran its work.</summary>
    private bool AnnounceAndCombine(IWorkItem? work)
    {
        QueueNode node = OwnNodes().Toggle();
        node.Work = work;
        bool isFirst = _line.Join(node);
        if (!isFirst && node.AwaitGrant(maySleep: true) == Complete) return false;
        if (!isFirst && work is not null) Contentions++;

        work?.Apply();
        // A node is passed only once it has a successor: the last one may still be linking itself.
        for (int combined = 0; combined < CombiningLimit && node.Next is { Next: not null, Work: { } theirs } next; combined++)
        {
            node = next;
            Contentions++;
            theirs.Apply();
            node.Grant(Complete);
        }

        (_lastCombined, _ownerHoldsFilter) = (node, work is null);
        return true;
    }

    /// <summary>A combiner still follows a node's link after its owner has left, so the owner alternates between two.</summary>
    private sealed class NodePair
    {
        private QueueNode _current = new(), _other = new();

        public QueueNode Toggle()
        {
            (_current, _other) = (_other, _current);
            return _current;
        }
    }
}
