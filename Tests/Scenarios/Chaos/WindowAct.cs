namespace Weft.Tests.Scenarios.Chaos;

/// <summary>Fences and locks on a new window, which another thread may then dispose of in the middle of an access.</summary>
internal sealed class WindowAct(Communicator communicator, int seed) : Act(communicator, seed)
{
    private const int Increments = 4;

    protected override void Play()
    {
        (int length, var sync) = (DrawLength() + 1, (PassiveSync)Common.Next(5));
        Guarded memory = NewBuffer(length);
        using Window<long> window = Common.Next(2) == 0
            ? Communicator.CreateWindow(memory.Memory, sync)
            : Communicator.AllocateWindow<long>(length, sync);
        PutAndGet(window, length);
        IncrementUnderLocks(window);
        AccumulateUntilDisposed(window, length);
        // The others may write to this rank's memory until they have disposed of the window too.
        Communicator.Barrier();
    }

    private void PutAndGet(Window<long> window, int length)
    {
        Guarded outgoing = NewBuffer(length).Write(SeedOf(Communicator.Rank, 0)), incoming = NewBuffer(length);
        window.Fence();
        window.Put(outgoing.Span, Next, 0);
        outgoing.Retire();
        Finish(window.FenceAsync());
        Guarded.Expect(window.Local, SeedOf(Previous, 0), "a put");
        window.StartGet(incoming.Memory, Next, 0).Wait();
        Guarded.Expect(incoming.Span, SeedOf(Communicator.Rank, 0), "a get");
        incoming.Retire();
        window.Fence();
    }

    private void IncrementUnderLocks(Window<long> window)
    {
        for (int i = 0; i < Increments; i++)
        {
            using (window.Lock(0, LockKind.Exclusive)) window.Put([window.FetchAndOp(0, 0, 0, Op.NoOp) + 1], 0, 0);
        }

        Communicator.Barrier();
        long expected = SeedOf(Communicator.Size - 1, 0) + (Increments * Communicator.Size);
        using (window.LockAll()) Traffic.Check(window.FetchAndOp(0, 0, 0, Op.NoOp) == expected, "an update under a lock is lost");
    }

    private void AccumulateUntilDisposed(Window<long> window, int length)
    {
        Guarded addend = NewBuffer(length);
        window.Fence();
        Sometime(window.Dispose);
        try
        {
            for (int i = 0; i < 20; i++) window.Accumulate(addend.Span, Own.Next(Communicator.Size), 0, Op.Sum);
        }
        catch (ObjectDisposedException)
        {
            // The other thread was first.
        }

        window.Dispose();
    }
}
