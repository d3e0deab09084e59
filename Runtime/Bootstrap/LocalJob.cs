using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Bootstrap.Reports;
using Weft.Runtime.Messaging.Failures;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>A job whose ranks are threads of this process. It plays the launcher's part.</summary>
internal sealed class LocalJob(int size)
{
    private const int StackBytes = 8 << 20;

    // Not under the gate: a rank fetches cards under its guard, which one that announces a failure takes under the gate.
    private readonly ConcurrentDictionary<(int Round, int Rank), byte[]> _cards = new();
    private readonly int _size = size;
    private readonly List<RankRuntime> _ranks = [];
    private readonly List<(int Rank, Exception Error)> _failures = [];
    private readonly List<int> _ended = [];
    private readonly object _gate = new();
    private int _published;

    /// <summary>Tests may pretend that the ranks are spread out.</summary>
    public int[] Hosts { get; init; } = new int[size];

    public IBootstrap Member(int rank) => new Membership(this, rank);

    public void Run(Action<Communicator> body, Settings settings)
    {
        CrashReporter.Install();
        Thread[] threads = [.. Enumerable.Range(0, _size).Select(rank => new Thread(() => RunRank(rank, body, settings), StackBytes) { Name = $"rank {rank}", IsBackground = true })];
        foreach (Thread thread in threads) thread.Start();
        foreach (Thread thread in threads) thread.Join();
        // The other ranks' exceptions usually just echo the first.
        if (_failures is not [var (failed, error), ..]) return;
        CrashReporter.Attribute(error.GetBaseException(), failed);
        ExceptionDispatchInfo.Throw(error);
    }

    public void Run(Func<Communicator, Task> body, Settings settings)
    {
        // After an await every rank may block a pool thread until all have, and the pool adds only one or two a second.
        ThreadPool.GetMinThreads(out int workers, out int completionPorts);
        ThreadPool.SetMinThreads(Math.Max(workers, _size + 1), completionPorts);
        Run(world => body(world).GetAwaiter().GetResult(), settings);
    }

    private void RunRank(int rank, Action<Communicator> body, Settings settings)
    {
        RankRuntime? runtime = null;
        try
        {
            runtime = new RankRuntime(Member(rank), settings);
            Enrol(runtime);
            body(runtime.World);
            AnnounceEnd(rank);
            runtime.Finish();
            if (!HasFailure()) runtime.Local.Mistakes.ReportUnfinished();
        }
        catch (Exception error)
        {
            lock (_gate)
            {
                _failures.Add((rank, error));
                AnnounceFailure();
                Monitor.PulseAll(_gate);
            }

            runtime?.Leave(hasFailed: true);
        }
    }

    // It knows how each rank ends, and no link within a process is ever cut.
    private void Enrol(RankRuntime runtime)
    {
        Casualties casualties = runtime.Local.Casualties;
        (casualties.AreThreads, casualties.Judge) = (true, static (_, _) => { });
        lock (_gate)
        {
            _ranks.Add(runtime);
            _ended.ForEach(casualties.DeclareLeft);
            AnnounceFailure();
        }
    }

    private void AnnounceEnd(int rank)
    {
        using (Interrupts.Lock(_gate))
        {
            _ended.Add(rank);
            foreach (RankRuntime runtime in _ranks) runtime.Local.Casualties.DeclareLeft(rank);
        }
    }

    private bool HasFailure()
    {
        lock (_gate) return _failures.Count > 0;
    }

    private void AnnounceFailure()
    {
        foreach ((int failed, Exception error) in _failures)
        {
            foreach (RankRuntime runtime in _ranks) runtime.OnRankFailed(failed, $"threw {error.GetType().Name}: {error.Message}");
        }
    }

    private void Publish(int round, int rank, byte[]? card)
    {
        lock (_gate)
        {
            if (card is not null) _cards[(round, rank)] = card;
            if (++_published % _size == 0) Monitor.PulseAll(_gate);
            while (_published < (round + 1) * _size)
            {
                if (_failures.Count > 0) throw new IOException($"rank {_failures[0].Rank} failed to start");
                Monitor.Wait(_gate);
            }
        }
    }

    private sealed class Membership(LocalJob job, int rank) : IBootstrap
    {
        public int Rank => rank;

        public int Size => job._size;

        public int[] Hosts => job.Hosts;

        public bool SharesProcess => true;

        public string JobName => $"{Environment.MachineName}/{Environment.ProcessId}";

        public void Publish(int round, byte[]? card) => job.Publish(round, rank, card);

        public byte[] Fetch(int round, int rank) => job._cards[(round, rank)];

        public void Abort(int exitCode) => Environment.Exit(exitCode);

        public void Dispose()
        {
        }
    }
}
