using System.Globalization;
using System.Text.RegularExpressions;
using Weft.Launch;

namespace Weft.Bench;

/// <summary>What the report measures. Within a chart the series take turns, since the machine's speed drifts.</summary>
internal sealed class Survey(Contenders contenders, int rounds)
{
    private static readonly string[] Models = Setting.ThreadModel.Choices;
    private static readonly string[] Runners = Enum.GetNames<Runner>();
    private static readonly string[] Kinds = [.. Runners.Except([nameof(Runner.Task)])];
    private static readonly string[] Suspending = [.. Kinds.Except([nameof(Runner.RunToCompletion)])];
    private static readonly string[] Schemes = [.. Enum.GetNames<Scheme>().Except([nameof(Scheme.Auto)])];

    private string? _floors;

    public IEnumerable<(string Title, Func<string, Chart> Measure)> Charts =>
    [
        .. from program in Catalog.ProgramShaped
           let trial = new Trial("shm", program.Name, 0, 0)
           select Entry($"shm {program.Name} by {program.Argument.ToLowerInvariant()}", title => OfProgram(title, trial)),
        Entry("tcp halo by size", title => OfProgram(title, new Trial("tcp", "halo", 0, 0))),
        Entry("shm touched with slow yields", title => OfProgram(title, new Trial("shm", "touched", 0, 0, Condition: Condition.SlowYield))),
        Entry("shm halo on busy cores", title => OfProgram(title, new Trial("shm", "halo", 0, 0, Condition: Condition.BusyCores))),
        .. from sweep in Trial.Sweeps select Entry($"{sweep.Path} {sweep.Case} by size", title => BySize(title, sweep)),
        Entry("shm rate by threads and model", title => ByThreads(title, new Trial("shm", "rate-mt", 0, 0))),
        Entry("shm time a message by threads and model", title => ByThreads(title, new Trial("shm", "latency-mt", 0, 0))),
        // The C libraries have no twin of this case, and a baseline keeps them out.
        Entry("tcp put rate by threads and model", title => ByThreads(title, new Trial("tcp", "put-mt", 0, 0, Baseline: new("", [])))),
        Entry("shm time a message of threads, tasks and fibers", Steps),
        Entry("locks", Locks),
        Entry("fork-join by fiber kind", title =>
            ByVariant(title, new Trial("shm", "fork-join", 0, 0, Ranks: 1), Runners, "Children that suspend (%)")),
        .. from path in (string[])["shm", "tcp"]
           let trial = new Trial(path, "lock-quartiles", 0, 0)
           select Entry($"{path} window locks by scheme", title => ByVariant(title, trial, Schemes, "Exclusive locks (%)")),
        Entry("one writer among three readers", title =>
            ByVariant(title, new Trial("shm", "lock-writer", 0, 0, Ranks: 4), Schemes, "A reader's hold (us)")),
        Entry("Bfs by model", title => Sample(title, "Bfs", "--thread-model", Models, "--kind", "Threads")),
        Entry("Sweep by model", title => Sample(title, "Sweep", "--thread-model", Models)),
        Entry("KMeans by fiber kind", title => Sample(title, "KMeans", "--kind", Kinds, "--points", "20000")),
        Entry("NBody by fiber kind", title => Sample(title, "NBody", "--kind", Suspending)),
        Entry("Bfs by fiber kind", title => Sample(title, "Bfs", "--kind", Suspending)),
    ];

    private static (string, Func<string, Chart>) Entry(string title, Func<string, Chart> measure) => (title, measure);

    private static string[] Labels(int[] rows) => Array.ConvertAll(rows, Chart.Label);

    /// <summary>The name that floor.c prints for what limits the trial, and the name for the legend.</summary>
    private static (string Printed, string Shown) FloorOf(Trial trial) => trial switch
    {
        { Case: "bandwidth" } => ("memcpy-1MiB", "memcpy of 1M"),
        { Path: "shm" } => ("cache-line", "a cache line"),
        _ => ("tcp", "bare sockets"),
    };

    private Dictionary<string, Spread[]> Race(IEnumerable<Series> series) => Series.TakeTurns(series, rounds);

    private Dictionary<string, Spread[]> RaceAll(Trial trial, int[] rows) => Race(Series.Of(contenders.All, trial, rows));

    private Chart BySize(string title, Trial trial)
    {
        int[] sizes = trial.SweptSizes(2);
        (string printed, string shown) = FloorOf(trial);
        _floors ??= Tools.Capture([contenders.Compile("cc", "floor.c")]);
        string[] floor = _floors.Split('\n').Select(line => line.Split(' ')).First(words => words[0] == printed);
        double level = double.Parse(floor[1], CultureInfo.InvariantCulture);
        return new Chart(title, "Bytes", Labels(sizes), trial.Unit.Heading, RaceAll(trial, sizes)) { Floor = (shown, level) };
    }

    private Chart OfProgram(string title, Trial trial)
    {
        Case program = Catalog.Named(trial.Case);
        bool isBySize = program.Argument == Catalog.Size;
        int[] rows = [.. program.Defaults.Where((_, index) => !isBySize || index % 2 == 0)];
        string rowName = isBySize ? "Bytes" : program.Argument;
        return new Chart(title, rowName, Labels(rows), trial.Unit.Heading, RaceAll(trial, rows), IsOrdered: rows.Length > 1);
    }

    private Chart ByThreads(string title, Trial trial)
    {
        int[] threads = [1, 2, 8, 42];
        Series Under(string model) =>
            new(model, () => Contenders.MeasureWeft(trial, threads, $"{Setting.ThreadModel.Variable}={model}"));
        IEnumerable<Contender> peers = contenders.All.Where(peer => peer.Name.EndsWith("yielding", StringComparison.Ordinal));
        Series[] series = [.. Models.Select(Under), .. Series.Of(peers, trial, threads)];
        return new Chart(title, "Threads a rank", Labels(threads), trial.Unit.Heading, Race(series));
    }

    private Chart Steps(string title)
    {
        int[] counts = [1, 8, 42];
        Series Of(string name, string benchmark) => new(name, () => Contenders.MeasureWeft(new Trial("shm", benchmark, 0, 0), counts));
        Series[] series = [Of("OS threads", "latency-mt"), Of("thread pool", "latency-tasks"), Of("fibers", "latency-fibers")];
        return new Chart(title, "Ping-pongs at once", Labels(counts), Unit.TimePerMessage.Heading, Race(series));
    }

    private Chart ByVariant(string title, Trial trial, string[] variants, string rowName)
    {
        int[] rows = Catalog.Named(trial.Case).Defaults;
        int[] RowsOf(string variant) => variant == nameof(Runner.RunToCompletion) ? [0] : rows;
        Series Of(string variant) => new(variant, () => Contenders.MeasureWeft(trial, RowsOf(variant), "--variant", variant));
        return new Chart(title, rowName, Labels(rows), trial.Unit.Heading, Race(variants.Select(Of)));
    }

    private Chart Locks(string title)
    {
        static string Row(LockResult result) => $"{result.Threads}{(result.HasBarrier ? ", barrier" : "")}";
        static Spread[] SpreadsOf(IEnumerable<LockResult> own) =>
            [.. own.GroupBy(Row, result => result.Nanoseconds).Select(times => Spread.Of([.. times]))];

        LockResult[] results = [.. Enumerable.Range(0, rounds).SelectMany(_ => LockContention.MeasureAll(rounds: 40))];
        string[] rows = [.. results.Select(Row).Distinct()];
        Dictionary<string, Spread[]> byLock = results.GroupBy(result => result.Lock).ToDictionary(own => own.Key, SpreadsOf);
        return new Chart(title, "Threads", rows, "Time for each acquisition (ns)", byLock, IsOrdered: false);
    }

    /// <summary>Reads the last rate or time that the sample prints.</summary>
    private Chart Sample(string title, string name, string flag, string[] choices, params string[] options)
    {
        double Measure(string choice)
        {
            string program = Tools.Beside($"{name}.dll");
            // The kind is the sample's own flag, and any other is weftrun's.
            string[] words = flag == "--kind" ? [program, flag, choice] : [flag, choice, program];
            string output = Tools.Capture([.. Tools.Weftrun, "-n", "2", .. words, .. options]);
            return double.Parse(Regex.Matches(output, @"([\d.]+) (MTEPS|s\b)")[^1].Groups[1].Value, CultureInfo.InvariantCulture);
        }

        var series = new Series("two ranks", () => Array.ConvertAll(choices, Measure));
        string valueName = name == "Bfs" ? "Rate (MTEPS)" : "Time (s)";
        return new Chart(title, flag.TrimStart('-'), choices, valueName, Race([series]), IsOrdered: false);
    }
}
