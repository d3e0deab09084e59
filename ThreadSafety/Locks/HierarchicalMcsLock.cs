namespace Weft.ThreadSafety;

/// <summary>HMCS: a tree of MCS lines, which hands the lock to neighbours first, a bounded number of times.</summary>
/// <remarks>A node's status counts the hand-overs within its cohort, or says that the level above is not held.</remarks>
internal sealed class HierarchicalMcsLock
{
    public const int CohortLimit = 64;
    private const int CohortStart = 1, AcquireParent = int.MaxValue;

    private readonly Level _root = new(null);
    private readonly Level[] _leafOfCpu;
    private readonly Func<int> _currentCpu;
    private Level _heldLeaf;

    public HierarchicalMcsLock(CpuTopology topology)
    {
        var numaNodes = new Dictionary<int, Level>();
        var cores = new Dictionary<CpuPlace, Level>();
        _leafOfCpu = new Level[topology.Cpus.Count];
        for (int cpu = 0; cpu < _leafOfCpu.Length; cpu++)
        {
            CpuPlace place = topology.Cpus[cpu];
            if (!numaNodes.TryGetValue(place.NumaNode, out Level? numaNode))
            {
                numaNodes[place.NumaNode] = numaNode = new Level(_root);
            }

            if (!cores.TryGetValue(place, out Level? leaf))
            {
                cores[place] = leaf = topology.Levels == 3 ? new Level(numaNode) : numaNode;
            }
            _leafOfCpu[cpu] = leaf;
        }

        _currentCpu = topology.CurrentCpu;
        _heldLeaf = _root;
    }

    public bool IsFree => _root.Queue.IsFree;

    public void Acquire()
    {
        Level leaf = _leafOfCpu[(uint)_currentCpu() % _leafOfCpu.Length];
        Acquire(leaf, CallerThread.Current.LockNode);
        // The thread may move to another CPU before it releases.
        _heldLeaf = leaf;
    }

    public void Release() => Release(_heldLeaf, CallerThread.Current.LockNode);

    private static void Acquire(Level level, QueueNode node)
    {
        if (!level.Queue.Join(node) && node.AwaitGrant(maySleep: true) != AcquireParent) return;
        node.Status = CohortStart;
        if (level.Parent is { } parent) Acquire(parent, level.NodeInParent);
    }

    private static void Release(Level level, QueueNode node)
    {
        if (level.Parent is not { } parent)
        {
            level.Queue.Leave(node, CohortStart);
        }
        else if (node.Status < CohortLimit && node.Next is { } neighbour)
        {
            neighbour.Grant(node.Status + 1);
        }
        else
        {
            Release(parent, level.NodeInParent);
            level.Queue.Leave(node, AcquireParent);
        }
    }

    private sealed class Level(Level? parent)
    {
        public readonly Level? Parent = parent;
        public readonly QueueNode NodeInParent = new();
        public McsQueue Queue;
    }
}
