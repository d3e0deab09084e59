using System.Runtime.InteropServices;
using Weft;

/// <summary>Level by level. Each task takes a share of the frontier, and exchanges with the same task of the other ranks.</summary>
internal sealed class Search(Communicator world, Graph graph, Tasks tasks, int count)
{
    private const int EdgesPerMessage = 2048;

    private readonly Communicator[] _lanes = [.. Enumerable.Range(0, count).Select(_ => world.Duplicate())];
    private int[] _frontier = new int[graph.LocalCount], _next = new int[graph.LocalCount];
    private int _found, _level;

    public int[] Parents { get; } = new int[graph.LocalCount];

    public int[] Levels { get; } = new int[graph.LocalCount];

    public void Run(int root)
    {
        Array.Fill(Parents, -1);
        Array.Fill(Levels, -1);
        (_found, _level) = (0, 0);
        if (graph.Owns(root)) Visit(new Edge(root, root));
        while (world.Allreduce(_found, Op.Sum) > 0)
        {
            int size = _found;
            (_frontier, _next) = (_next, _frontier);
            _found = 0;
            _level++;
            tasks.Run(count, task => Expand(task, size));
        }
    }

    private async ValueTask Expand(int task, int size)
    {
        Communicator lane = _lanes[task];
        var sends = new List<Request>();
        Send(lane, task, size, sends);

        // NBX: a synchronous send ends when it has been received, so once every rank has entered the barrier nothing is under way.
        var edges = new Edge[EdgesPerMessage];
        for (Task? barrier = null; barrier is not { IsCompleted: true };)
        {
            if (lane.TryProbeMessage(Communicator.AnySource, 0, out Message message))
            {
                for (int i = message.Receive<Edge>(edges).Count<Edge>() - 1; i >= 0; i--) Visit(edges[i]);
                continue;
            }

            if (barrier is null && Request.TestAll(CollectionsMarshal.AsSpan(sends))) barrier = lane.BarrierAsync().AsTask();
            await tasks.Yield();
        }
    }

    private void Send(Communicator lane, int task, int size, List<Request> sends)
    {
        List<Edge>[] outgoing = [.. Enumerable.Range(0, world.Size).Select(_ => new List<Edge>())];
        for (int i = task; i < size; i += count)
        {
            foreach (int neighbour in graph.NeighboursOf(_frontier[i]))
            {
                if (graph.Owns(neighbour)) Visit(new Edge(_frontier[i], neighbour));
                else outgoing[graph.OwnerOf(neighbour)].Add(new Edge(_frontier[i], neighbour));
            }
        }

        for (int rank = 0; rank < world.Size; rank++)
        {
            sends.AddRange(outgoing[rank].Chunk(EdgesPerMessage).Select(edges => lane.StartSendSynchronous(edges, rank)));
        }
    }

    private void Visit(Edge edge)
    {
        int local = graph.LocalOf(edge.To);
        if (Parents[local] >= 0 || Interlocked.CompareExchange(ref Parents[local], edge.From, -1) >= 0) return;
        Levels[local] = _level;
        _next[Interlocked.Increment(ref _found) - 1] = edge.To;
    }
}
