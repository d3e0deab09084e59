namespace Weft.Tests.Scenarios.Chaos;

/// <summary>Blocking and started collectives. Some are still under way when their communicator is disposed of.</summary>
internal sealed class CollectiveAct(Communicator communicator, int seed) : Act(communicator, seed)
{
    private const int Steps = 12;

    private readonly List<(ValueTask Running, Action Check)> _started = [];

    protected override void Play()
    {
        for (int step = 0; step < Steps; step++)
        {
            (int kind, int length, bool blocks) = (Common.Next(4), DrawLength(), Own.Next(2) == 0);
            if (kind == 0) Broadcast(step, length, blocks);
            else if (kind == 1) Allreduce(step, length, blocks);
            else if (kind == 2) Allgather(step, length, blocks);
            else Barrier(blocks);
        }

        Communicator.Dispose();
        foreach ((ValueTask running, Action check) in _started.AsEnumerable().Reverse())
        {
            Finish(running);
            check();
        }
    }

    private void Barrier(bool blocks) => Do(blocks, Communicator.Barrier, Communicator.BarrierAsync, () => { });

    private void Broadcast(int step, int length, bool blocks)
    {
        int root = Common.Next(Communicator.Size);
        Guarded data = NewBuffer(length);
        if (Communicator.Rank == root) data.Write(SeedOf(root, step));
        Do(blocks, () => Communicator.Broadcast(data.Span, root), () => Communicator.BroadcastAsync(data.Memory, root), () =>
        {
            Guarded.Expect(data.Span, SeedOf(root, step), "a broadcast");
            data.Retire();
        });
    }

    private void Allreduce(int step, int length, bool blocks)
    {
        Guarded data = NewBuffer(length).Write(SeedOf(Communicator.Rank, step));
        Guarded result = Own.Next(2) == 0 ? data : NewBuffer(length);
        long sum = Enumerable.Range(0, Communicator.Size).Sum(rank => SeedOf(rank, step));
        Do(
            blocks,
            () => Communicator.Allreduce<long>(data.Span, result.Span, Op.Sum),
            () => Communicator.AllreduceAsync<long>(data.Memory, result.Memory, Op.Sum),
            () =>
            {
                Guarded.Expect(result.Span, sum, "an allreduce", step: Communicator.Size);
                data.Retire();
                result.Retire();
            });
    }

    private void Allgather(int step, int length, bool blocks)
    {
        Guarded data = NewBuffer(length).Write(SeedOf(Communicator.Rank, step));
        Guarded result = NewBuffer(length * Communicator.Size);
        Do(
            blocks,
            () => Communicator.Allgather<long>(data.Span, result.Span),
            () => Communicator.AllgatherAsync<long>(data.Memory, result.Memory),
            () =>
            {
                data.Retire();
                for (int rank = 0; rank < Communicator.Size; rank++)
                {
                    Guarded.Expect(result.Span.Slice(rank * length, length), SeedOf(rank, step), "an allgather");
                }
            });
    }

    private void Do(bool blocks, Action blocking, Func<ValueTask> start, Action check)
    {
        if (!blocks)
        {
#pragma warning disable CA2012 // Each is consumed once, at the end.
            _started.Add((start(), check));
#pragma warning restore CA2012
            return;
        }

        blocking();
        check();
    }
}
