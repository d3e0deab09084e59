namespace Weft.Tests.Scenarios.Chaos;

/// <summary>Runs rounds of acts on short-lived threads and fibers, while it interrupts them, cancels and collects.</summary>
/// <remarks>The seed fixes what is done, though not the timing.</remarks>
internal static class Stage
{
    private const int ActsAtOnce = 4;

    public static void Run(Communicator world, int seed, int rounds)
    {
        (var common, var own) = (new Random(seed), new Random(seed + world.Rank + 1));
        using var scheduler = new FiberScheduler(1);
        Act[] earlier = [];
        for (int round = 0; round < rounds; round++)
        {
            Act[] acts = [.. Enumerable.Range(0, ActsAtOnce).Select(_ => NewAct(world, common))];
            Task[] running = [.. acts.Select(act => Start(act, scheduler, own))];
            while (!Array.TrueForAll(running, task => task.IsCompletedSuccessfully))
            {
                Array.Find(running, task => task.IsFaulted)?.GetAwaiter().GetResult();
                Disturb(acts, own);
            }

            foreach (Act act in earlier) act.CheckNothingCameLate();
            earlier = acts;
        }

        world.Barrier();
        if (world.Rank == 0) Console.WriteLine($"{rounds * ActsAtOnce} acts intact");
    }

    private static Act NewAct(Communicator world, Random common)
    {
        (Communicator own, int seed) = (world.Duplicate((CommunicatorHints)common.Next(2)), common.Next(1 << 30));
        return common.Next(4) switch
        {
            0 => new CollectiveAct(own, seed),
            1 => new WindowAct(own, seed),
            _ => new MessageAct(own, seed),
        };
    }

    private static Task Start(Act act, FiberScheduler scheduler, Random own)
    {
        if (own.Next(3) > 0) return Task.Factory.StartNew(act.Run, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        FiberKind[] suspending = [.. Enum.GetValues<FiberKind>().Where(kind => kind != FiberKind.RunToCompletion)];
        return Join(scheduler.Spawn(act.Run, suspending[own.Next(suspending.Length)]));

        static async Task Join(Fiber fiber) => await fiber;
    }

    private static void Disturb(Act[] acts, Random own)
    {
        foreach (Act act in acts) act.Disturb(interrupts: own.Next(4) == 0);
        int draw = own.Next(400);
        if (draw < 8) GC.Collect(draw == 0 ? 2 : 0, GCCollectionMode.Forced, blocking: true, compacting: true);
        else Thread.Sleep(draw < 100 ? 1 : 0);
    }
}
