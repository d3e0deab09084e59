namespace Weft.Bench;

/// <summary>Every case that runs as a job.</summary>
internal static class Catalog
{
    public const string Size = "Size", Percent = "Percent";
    private const string Threads = "Threads";
    private static readonly int[] ThreadCounts = [1, 2, 4, 8, 16, 42], Crowds = [100, 1000, 10_000, 100_000, 1_000_000];

    /// <summary>The cases whose twins are in programs.c.</summary>
    public static IReadOnlyList<Case> ProgramShaped { get; } =
    [
        new("touched", "Half the time of a ping-pong whose data is written and read",
            Size, Doubling(8, 4 << 20), Unit.Microseconds, Programs.Touched),
        new("touched-async", "The same, awaited",
            Size, Doubling(8, 4 << 20), Unit.Microseconds, Programs.AwaitedTouched),
        new("any-source", "Half the time of a ping-pong with wildcard receives",
            Size, Doubling(8, 4096), Unit.Microseconds, Programs.AnySource),
        new("unexpected", "Time for each of 256 messages that arrive before their receives",
            Size, Doubling(8, 256), Unit.Microseconds, Programs.Unexpected),
        new("after-wait", "Time of a round trip to a rank that has waited that long",
            "Microseconds", [10, 100, 1000, 30_000], Unit.Microseconds, Programs.AfterWait),
        OnAnyRanks("halo", "Time of a stencil's step: two halos and a residual",
            Doubling(8, 1 << 20), Programs.Halo),
        OnAnyRanks("halo-async", "The same, awaited",
            Doubling(8, 1 << 20), Programs.AwaitedHalo),
        OnAnyRanks("cold-halo", "Time of each of a job's first steps, with halos of 1 KiB",
            [20_000], Programs.ColdHalo) with { Argument = "Steps" },
        OnAnyRanks("touched-allreduce", "Time to sum doubles that are written and read",
            Doubling(8, 1 << 20), Programs.Allreduce),
        OnAnyRanks("started-allreduce", "The same, started and then awaited",
            Doubling(8, 1 << 20), Programs.StartedAllreduce),
        OnAnyRanks("fence", "Time of a put to the next rank and a fence",
            Doubling(8, 1 << 20), Programs.Fence),
        OnAnyRanks("accumulate", "Time to add doubles to the next rank's, and of a fence",
            Doubling(8, 1 << 20), Programs.Accumulate),
    ];

    /// <summary>The cases whose twins are in arrays.c.</summary>
    public static IReadOnlyList<Case> OnArrays { get; } =
    [
        new("column", "Half the time of a ping-pong of one column of a square of doubles",
            "Rows", [10, 100, 1000, 4000], Unit.Microseconds, Arrays.Column),
        new("face", "The same for a face of a cube with 128 doubles along each edge",
            "Dimension", [1, 2, 3], Unit.Microseconds, Arrays.Face),
        OnAnyRanks("prepared-halo", "The time of halo with prepared requests",
            Doubling(8, 1 << 20), Arrays.PreparedHalo),
        new("save", "Time to save an array of which each rank has some columns",
            "MiB", [512], Unit.Seconds, Arrays.Save, IsPairwise: false),
    ];

    public static IReadOnlyList<Case> All { get; } =
    [
        .. ProgramShaped,
        .. OnArrays,
        new("save-memory", "The most memory that a rank takes for that save",
            "MiB", [512], Unit.Mebibytes, Arrays.SaveMemory, IsPairwise: false),
        new("latency", "Half the time of a ping-pong",
            Size, [0, .. Doubling(1, 4 << 20)], Unit.Microseconds, PointToPoint.Latency),
        new("latency-async", "The same, awaited",
            Size, Doubling(1, 1 << 20), Unit.Microseconds, PointToPoint.AwaitedLatency),
        new("bandwidth", "Windows of 64 started sends",
            Size, Doubling(1, 4 << 20), Unit.Bandwidth, PointToPoint.Bandwidth),
        new("bibandwidth", "Windows of 64 started sends in both directions",
            Size, Doubling(1, 4 << 20), Unit.Bandwidth, PointToPoint.BidirectionalBandwidth),
        new("rate", "Messages a second, in windows of 64",
            Size, Doubling(1, 4096), Unit.Rate, PointToPoint.Rate),
        new("match", "Time for each of many posted receives, matched in reverse",
            "Posted", [10, 100, 1000, 10_000, 100_000], Unit.Microseconds, PointToPoint.Match),
        new("object", "Half the time of a ping-pong of an object with an array; the variant may be MessagePack, Raw or RawIntoNew",
            Size, [24, 1 << 10, 1 << 16, 1 << 20, 16 << 20], Unit.Microseconds, Objects.Latency),
        new("pool", "Empty items a second through a pool, by how many are awaited together",
            "Outstanding", [1, 100, 1000, 10_000], Unit.Items, Pools.Rate),
        new("pool-busy", "How much of the time a pool's workers spend in items that take that long",
            "Milliseconds", [1, 3, 10], Unit.BusyShare, Pools.BusyShare, IsPairwise: false, Ranks: 3),
        new("garbage", "Bytes allocated for each message, over blocking, started and awaited calls",
            Size, [8, 1 << 20], Unit.Bytes, Footprint.Garbage),
        new("idle", "Resident memory of a rank that has met every other",
            "Seconds", [1], Unit.Mebibytes, Footprint.Idle, IsPairwise: false),
        new("idle-share", "Processor time of a rank that waits, with the spin before its sleep",
            "Seconds", [10], Unit.ShareOfCore, Footprint.IdleShare),
        new("latency-mt", "Total time over all messages of a ping-pong on every thread: the inverse of a throughput",
            Threads, ThreadCounts, Unit.TimePerMessage, Threaded.Latency),
        new("rate-mt", "Messages a second with threads on both sides",
            Threads, ThreadCounts, Unit.Rate, (harness, threads) => Threaded.Rate(harness, threads, threads)),
        new("rate-mt-send", "Messages a second from many threads to one",
            Threads, ThreadCounts, Unit.Rate, (harness, threads) => Threaded.Rate(harness, threads, 1)),
        new("rate-mt-receive", "Messages a second from one thread to many",
            Threads, ThreadCounts, Unit.Rate, (harness, threads) => Threaded.Rate(harness, 1, threads)),
        new("clients-mt", "Time for each message between many client threads and one server",
            Threads, ThreadCounts, Unit.Microseconds, Threaded.Clients),
        new("barrier", "Time of a barrier",
            Size, [0], Unit.Microseconds, Collective.Barrier, IsPairwise: false),
        new("broadcast", "Time of a broadcast, with the root taking turns",
            Size, Doubling(8, 1 << 20), Unit.Microseconds, Collective.Broadcast, IsPairwise: false),
        new("allreduce", "Time to sum doubles",
            Size, Doubling(8, 1 << 20), Unit.Microseconds, Collective.Allreduce, IsPairwise: false),
        new("allgather", "Time to gather that much from each rank",
            Size, Doubling(8, 1 << 20), Unit.Microseconds, Collective.Allgather, IsPairwise: false),
        new("alltoall", "Time to exchange that much with each rank",
            Size, Doubling(8, 1 << 20), Unit.Microseconds, Collective.Alltoall, IsPairwise: false),
        new("latency-tasks", "latency-mt with async methods on the thread pool",
            "Tasks", ThreadCounts, Unit.TimePerMessage, Fibers.LatencyOfTasks),
        new("latency-fibers", "latency-mt with fibers on one worker; the variant is the communicator's hint",
            "Fibers", ThreadCounts, Unit.TimePerMessage, Fibers.Latency),
        new("crowd", "Time for each message when all fibers wait at once",
            "Fibers", Crowds, Unit.Microseconds, Fibers.Crowd),
        new("crowd-memory", "The peak resident memory of one such pass",
            "Fibers", Crowds, Unit.Mebibytes, Fibers.MemoryOfCrowd),
        Alone("yield", "Time of a yield; the variant is the fiber's kind, or Task",
            "Fibers", [1, 16, 128], Fibers.Yield),
        Alone("fork-join", "Time for each of 128 children, by how many suspend; the same variants",
            Percent, [0, 25, 50, 75, 100], Fibers.ForkJoin),
        Alone("matcher", "An insert and a take; the variant may be ConcurrentDictionary",
            Threads, [1, 2, 4, 8], Structures.Matcher),
        Alone("packets", "A return and a rent; the variant may be ConcurrentStack or ConcurrentQueue",
            Threads, [1, 2, 4, 8], Structures.Packets),
        new("put", "Time of a put and a flush",
            Size, Doubling(1, 4 << 20), Unit.Microseconds, OneSided.PutLatency),
        new("get", "Time of a get",
            Size, Doubling(1, 4 << 20), Unit.Microseconds, OneSided.GetLatency),
        new("atomic", "Time to add to longs and fetch them",
            Size, Doubling(8, 1 << 20), Unit.Microseconds, OneSided.AtomicLatency),
        new("put-bandwidth", "Bursts of 64 puts",
            Size, Doubling(1, 4 << 20), Unit.Bandwidth, OneSided.PutBandwidth),
        new("get-bandwidth", "Bursts of 64 gets",
            Size, Doubling(1, 4 << 20), Unit.Bandwidth, OneSided.GetBandwidth),
        new("atomic-bandwidth", "Bursts of 64 accumulates",
            Size, Doubling(8, 1 << 20), Unit.Bandwidth, OneSided.AtomicBandwidth),
        new("put-mt", "Puts a second from many threads",
            Threads, ThreadCounts, Unit.Rate, OneSided.PutRate),
        new("lock", "Time of a lock, a get and an unlock; the variant is the scheme",
            Size, [8], Unit.Microseconds, OneSided.Lock, IsPairwise: false),
        new("lock-quartiles", "Time of a lock and an unlock, by how many are exclusive",
            Percent, [0, 50, 100], Unit.Microseconds, OneSided.LockQuartiles, IsPairwise: false),
        new("lock-writer", "Time of one writer among readers, by how long they hold the lock",
            "Microseconds", [1, 10, 100], Unit.Microseconds, OneSided.WriterAmongReaders, IsPairwise: false, Ranks: 4),
    ];

    public static Case Named(string name) => All.Single(benchmark => benchmark.Name == name);

    public static int[] Doubling(int first, int last) => [.. Enumerable.Range(0, int.Log2(last / first) + 1).Select(step => first << step)];

    private static Case OnAnyRanks(string name, string description, int[] defaults, Func<Harness, int, double> measure) =>
        new(name, description, Size, defaults, Unit.Microseconds, measure, IsPairwise: false);

    private static Case Alone(string name, string description, string argument, int[] defaults, Func<Harness, int, double> measure) =>
        new(name, description, argument, defaults, Unit.Nanoseconds, measure, IsPairwise: false, Ranks: 1);
}
