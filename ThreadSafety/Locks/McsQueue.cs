using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>The line of Mellor-Crummey and Scott, shared by the MCS locks, HMCS and DSM-Synch.</summary>
internal struct McsQueue
{
    private PaddedReference _tail;

    public bool IsFree => Volatile.Read(ref _tail.Value) is null;

    public bool TryJoinEmpty(QueueNode node)
    {
        if (!IsFree) return false;
        node.Reset();
        return Interlocked.CompareExchange(ref _tail.Value, node, null) is null;
    }

    /// <summary>Joins the line. True when the node is first, and so has no grant to wait for.</summary>
    public bool Join(QueueNode node)
    {
        node.Reset();
        QueueNode? predecessor = Unsafe.As<QueueNode>(Interlocked.Exchange(ref _tail.Value, node));
        if (predecessor is null) return true;
        RaceHooks.Reach(RacePoint.LockSwappedNotLinked);
        predecessor.Link(node);
        return false;
    }

    /// <summary>Leaves the head of the line, granting <paramref name="status"/> to the successor if there is one.</summary>
    public void Leave(QueueNode node, int status)
    {
        if (node.Next is null && Interlocked.CompareExchange(ref _tail.Value, null, node) == node) return;
        node.AwaitNext().Grant(status);
        // The original DSM-Synch clears the node's link here, when its owner may already have queued it again.
        RaceHooks.Reach(RacePoint.CombinerHandedOver);
    }
}
