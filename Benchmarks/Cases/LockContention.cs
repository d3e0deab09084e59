using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Weft.Launch;
using Weft.ThreadSafety;

namespace Weft.Bench;

/// <summary>How one lock fared.</summary>
/// <param name="Lock">Its name.</param>
/// <param name="Threads">The contenders.</param>
/// <param name="HasBarrier">Whether they met after every round of acquisitions.</param>
/// <param name="Nanoseconds">Wall time for each acquisition.</param>
/// <param name="Lag">The share of rounds that a thread began more than one round behind the leader.</param>
/// <param name="ResidentNanoseconds">Time on a core for each acquisition, over all threads.</param>
/// <param name="Switches">Context switches for each thousand acquisitions.</param>
internal sealed record LockResult(
    string Lock, int Threads, bool HasBarrier, double Nanoseconds, double Lag, double ResidentNanoseconds,
    double Switches);

/// <summary>Threads of one process that take one lock, with a little work inside and outside it.</summary>
internal sealed class LockContention(string name, int threads, bool hasBarrier, int rounds) : ILockUser<LockResult>
{
    private const int AcquisitionsPerRound = 500, Repeats = 5;

    public static Command Command()
    {
        var json = new Option<bool>("--json") { Description = "Print JSON in place of the table" };
        var command = new Command("locks", "Time, fairness, core-resident time and context switches of each lock") { json };
        command.SetAction(parsed =>
        {
            List<LockResult> results = MeasureAll(rounds: 40);
            if (parsed.GetValue(json)) Console.WriteLine(JsonSerializer.Serialize(results, JsonSerializerOptions.Web));
            else PrintTable(results);
        });
        return command;
    }

    public static List<LockResult> MeasureAll(int rounds) =>
    [
        .. from threads in ((int[])[1, Environment.ProcessorCount, 4 * Environment.ProcessorCount]).Distinct()
           from hasBarrier in threads == 1 ? [false] : (bool[])[false, true]
           from algorithm in Enum.GetValues<LockAlgorithm>()
           let name = Setting.Lock.Choices[(int)algorithm]
           select Locks.With(algorithm, new LockContention(name, threads, hasBarrier, threads == 1 ? 20 * rounds : rounds)),
    ];

    public LockResult Use<TLock>()
        where TLock : struct, ILock
    {
        for (var warmUp = Stopwatch.StartNew(); threads == 1 && rounds > 100 && warmUp.ElapsedMilliseconds < 500;) Measure<TLock>();
        return Enumerable.Range(0, Repeats).Select(_ => Measure<TLock>()).OrderBy(result => result.Nanoseconds).ElementAt(Repeats / 2);
    }

    private static void PrintTable(List<LockResult> results)
    {
        Console.Write($"{"# Lock",-8}{"Threads",8}{"Barrier",9}");
        Console.WriteLine($"{"Time (ns)",11}{"Lag (%)",9}{"Resident (ns)",15}{"Switches/1000",15}");
        foreach (LockResult row in results)
        {
            Console.Write($"{row.Lock,-8}{row.Threads,8}{(row.HasBarrier ? "yes" : "no"),9}");
            Console.WriteLine($"{row.Nanoseconds,11:F1}{100 * row.Lag,9:F0}{row.ResidentNanoseconds,15:F1}{row.Switches,15:F1}");
        }
    }

    private static long SwitchesOfThisThread()
    {
        if (!OperatingSystem.IsLinux()) return 0;
        return File.ReadLines("/proc/thread-self/status")
            .Where(line => line.Contains("ctxt_switches", StringComparison.Ordinal))
            .Sum(line => long.Parse(line.Split(':')[1], CultureInfo.InvariantCulture));
    }

    private LockResult Measure<TLock>()
        where TLock : struct, ILock
    {
        var shared = new Shared<TLock>();
        using var barrier = new Barrier(threads);
        long switches = 0, lagging = 0, start = 0;
        int leader = 0;
        TimeSpan resident = default;
        Threaded.OnThreads(threads, thread =>
        {
            long before = SwitchesOfThisThread();
            barrier.SignalAndWait();
            if (Interlocked.CompareExchange(ref start, Stopwatch.GetTimestamp(), 0) == 0) resident = Environment.CpuUsage.TotalTime;
            for (int round = 0; round < rounds; round++)
            {
                if (Volatile.Read(ref leader) > round + 1) Interlocked.Increment(ref lagging);
                else Volatile.Write(ref leader, Math.Max(leader, round));
                shared.Round();
                if (hasBarrier) barrier.SignalAndWait();
            }

            Interlocked.Add(ref switches, SwitchesOfThisThread() - before);
        });
        double total = (double)threads * rounds * AcquisitionsPerRound;
        Harness.Check(shared.Count == total);
        return new LockResult(
            name,
            threads,
            hasBarrier,
            Nanoseconds: Stopwatch.GetElapsedTime(start).TotalNanoseconds / total,
            Lag: (double)lagging / threads / rounds,
            ResidentNanoseconds: (Environment.CpuUsage.TotalTime - resident).TotalNanoseconds / total,
            Switches: 1000 * switches / total);
    }

    private sealed class Shared<TLock>
        where TLock : struct, ILock
    {
        public long Count;
        private TLock _lock = new();
        private ulong _state = 1;

        public ulong Round()
        {
            ulong own = 1;
            for (int i = 0; i < AcquisitionsPerRound; i++)
            {
                _lock.Acquire();
                (Count, _state) = (Count + 1, Work(_state));
                _lock.Release();
                own = Work(own);
            }

            return own;
        }

        private static ulong Work(ulong state)
        {
            for (int step = 0; step < 8; step++) state = (state * 6364136223846793005) + 1;
            return state;
        }
    }
}
