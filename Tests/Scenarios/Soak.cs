namespace Weft.Tests.Scenarios;

/// <summary>Random traffic from threads and fibers, beside window updates and forced collections.</summary>
/// <remarks>Both ends draw a burst's sizes and tags from one seed. A message holds its number and a pattern that follows from it.</remarks>
internal sealed class Soak(Communicator lane, int seed, bool hasWildcards)
{
    private const int Burst = 256, Lanes = 4, Largest = 40_000;

    private readonly long[] _outgoing = new long[4 * Largest], _incoming = new long[4 * Largest];
    private readonly Request[] _requests = new Request[2 * Burst];
    private readonly (int Start, int Length, int Tag)[] _plan = new (int, int, int)[Burst];
    private readonly Random _random = new(seed);
    private long _number;
    private int _from;

    public static void Run(Communicator world, long messages)
    {
        int bursts = (int)((messages / world.Size / Lanes / Burst / 8) + 1);
        Soak[] lanes = [.. Enumerable.Range(0, Lanes).Select(index => new Soak(world.Duplicate((CommunicatorHints)(index % 2)), index, hasWildcards: index % 2 == 0))];
        Window<long>[] windows = [.. Enum.GetValues<PassiveSync>()[1..].Select(sync => world.AllocateWindow<long>(1, sync))];
        using var scheduler = new FiberScheduler(1);
        (long updates, long early) = (0, 0);
        for (int eighth = 1; eighth <= 8; eighth++)
        {
            Task[] threads = [.. lanes[..2].Select(lane => Task.Factory.StartNew(() => lane.Block(bursts), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
            _ = scheduler.Spawn(() => lanes[2].Block(bursts), eighth % 5 == 4 ? FiberKind.ReturnOnCompletion : (FiberKind)(eighth % 5));
            _ = scheduler.Spawn(() => lanes[3].Await(bursts));
            for (Task all = Task.WhenAll([.. threads, scheduler.WaitAllAsync().AsTask()]); !all.Wait(5); updates++)
            {
                Increment(windows[updates % windows.Length], Random.Shared.Next(world.Size));
                if (updates % 16 == 0) GC.Collect(updates % 64 == 0 ? 2 : 0, GCCollectionMode.Forced, blocking: true, compacting: true);
            }

            if (eighth == 4) early = Environment.WorkingSet;
        }

        Traffic.Check(
            world.Allreduce(updates, Op.Sum) == world.Allreduce(windows.Sum(window => window.Local[0]), Op.Sum),
            "a window update is lost");
        Traffic.Check(!lanes[0].HasStray(), "a message came twice");
        long sent = world.Allreduce(lanes.Sum(lane => lane._number), Op.Sum), late = world.Allreduce(Environment.WorkingSet, Op.Max);
        early = world.Allreduce(early, Op.Max);
        if (world.Rank == 0) Console.WriteLine($"{sent} messages intact; {early >> 20} MiB resident halfway and {late >> 20} at the end");
        Traffic.Check(late < early + (32 << 20), "memory grows");
    }

    private static void Increment(Window<long> window, int rank)
    {
        using (window.Lock(rank, LockKind.Exclusive)) window.Put([window.FetchAndOp(0, rank, 0, Op.NoOp) + 1], rank, 0);
    }

    private bool HasStray() => lane.TryProbe(Communicator.AnySource, Communicator.AnyTag, out _);

    private void Block(int bursts)
    {
        for (int burst = 0; burst < bursts; burst++)
        {
            Start();
            Request.WaitAll(_requests);
            Verify();
        }
    }

    private async ValueTask Await(int bursts)
    {
        for (int burst = 0; burst < bursts; burst++)
        {
            Start();
            foreach (Request request in _requests) await request.WaitAsync();
            Verify();
        }
    }

    private void Start()
    {
        int distance = _random.Next(lane.Size);
        int to = (lane.Rank + distance) % lane.Size;
        int from = (lane.Rank + lane.Size - distance) % lane.Size;
        for (int i = 0, end = 0; i < Burst; end += _plan[i++].Length)
        {
            int length = _random.Next(1000) switch { 0 => _random.Next(Largest), < 20 => _random.Next(1000), _ => _random.Next(12) };
            _plan[i] = (end, Math.Min(length, _outgoing.Length - end), _random.Next(4));
            for (int word = 0; word < _plan[i].Length; word++) _outgoing[end + word] = Pattern(lane.Rank, _number + i, word);
        }

        // Receives come first or last. Each sender has tags of its own, so that any source cannot match another's later burst.
        for (int half = 0, first = _random.Next(2); half < 2; half++)
        {
            foreach ((int i, (int start, int length, int tag)) in _plan.Index())
            {
                int wildcards = hasWildcards ? Random.Shared.Next(8) : 0;
                int source = wildcards == 1 ? Communicator.AnySource : from;
                int wanted = wildcards == 2 ? Communicator.AnyTag : tag + (4 * from);
                _requests[(half * Burst) + i] = half == first
                    ? lane.StartSend(_outgoing.AsMemory(start, length), to, tag + (4 * lane.Rank))
                    : lane.StartReceive(_incoming.AsMemory(start, length), source, wanted);
            }
        }

        _from = from;
    }

    private void Verify()
    {
        foreach ((int start, int length, _) in _plan)
        {
            for (int word = 0; word < length; word++)
            {
                Traffic.Check(
                    _incoming[start + word] == Pattern(_from, _number, word),
                    "a message is lost, damaged or out of order");
            }

            _number++;
        }
    }

    private static long Pattern(int rank, long number, int word) => (((number * 64) + rank) * 0x2545F4914F6CDD1D) + word;
}
