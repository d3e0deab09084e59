using System.Globalization;
using System.Text.RegularExpressions;
using Weft.Launch;

namespace Weft.Bench;

/// <summary>What the report measures. Within a chart the series take turns, since the machine's speed drifts.</summary>
internal sealed class Survey(Contenders contenders, int rounds)
{
    private static readonly string[] Models = Setting.ThreadModel.Choices, Kinds = Enum.GetNames<Runner>()[..^1], Suspending = [.. Kinds.Except([nameof(Runner.RunToCompletion)])];

    private string? _floors;

    public IEnumerable<(string Title, Func<string, Chart> Measure)> Charts =>
    [
        .. from program in Catalog.ProgramShaped select Entry($"shm {program.Name} by {program.Argument.ToLowerInvariant()}", title => OfProgram(title, new Trial("shm", program.Name, 0, 0))),
        Entry("tcp halo by size", title => OfProgram(title, new Trial("tcp", "halo", 0, 0))),
        Entry("shm touched with slow yields", title => OfProgram(title, new Trial("shm", "touched", 0, 0, Condition: Condition.SlowYield))),
        Entry("shm halo on busy cores", title => OfProgram(title, new Trial("shm", "halo", 0, 0, Condition: Condition.BusyCores))),
        .. from sweep in Trial.Sweeps select Entry($"{sweep.Path} {sweep.Case} by size", title => BySize(title, sweep)),
        Entry("shm rate by threads and model", title => ByThreads(title, new Trial("shm", "rate-mt", 0, 0))),
        Entry("shm time a message by threads and model", title => ByThreads(title, new Trial("shm", "latency-mt", 0, 0))),
        Entry("tcp put rate by threads and model", title => ByThreads(title, new Trial("tcp", "put-mt", 0, 0, Baseline: new("", [])))),
        Entry("shm time a message of threads, tasks and fibers", Steps),
        Entry("locks", Locks),
        Entry("fork-join by fiber kind", title => ByVariant(title, new Trial("shm", "fork-join", 0, 0, Ranks: 1), Enum.GetNames<Runner>(), "Children that suspend (%)")),
        .. from path in (string[])["shm", "tcp"]
           select Entry($"{path} window locks by scheme", title => ByVariant(title, new Trial(path, "lock-quartiles", 0, 0), Enum.GetNames<Scheme>()[1..], "Exclusive locks (%)")),
        Entry("one writer among three readers", title => ByVariant(title, new Trial("shm", "lock-writer", 0, 0, Ranks: 4), Enum.GetNames<Scheme>()[1..], "A reader's hold (us)")),
        Entry("Bfs by model", title => Sample(title, "Bfs", "--thread-model", Models, "--kind", "Threads")),
        Entry("Sweep by model", title => Sample(title, "Sweep", "--thread-model", Models)),
        Entry("KMeans by fiber kind", title => Sample(title, "KMeans", "--kind", Kinds, "--points", "20000")),
        Entry("NBody by fiber kind", title => Sample(title, "NBody", "--kind", Suspending)),
        Entry("Bfs by fiber kind", title => Sample(title, "Bfs", "--kind", Suspending)),
    ];

    private static (string, Func<string, Chart>) Entry(string title, Func<string, Chart> measure) => (title, measure);

    private static string[] Labels(int[] rows) => Array.ConvertAll(rows, Chart.Label);

    private Dictionary<string, Spread[]> Race(IEnumerable<(string Name, Func<double[]> Measure)> series) => Outcome.TakeTurns([.. series], rounds);

    private static IEnumerable<(string, Func<double[]>)> Of(IEnumerable<Contender> all, Trial trial, int[] rows) =>
        from contender in all where contender.Name != Contenders.Baseline && contender.Runs(trial) select (contender.Name, (Func<double[]>)(() => contender.Measure(trial, rows)));

    private Chart BySize(string title, Trial trial)
    {
        int[] sizes = trial.SweptSizes(2);
        (string floor, string name) = trial.Case == "bandwidth" ? ("memcpy-1MiB", "memcpy of 1M") : trial.Path == "shm" ? ("cache-line", "a cache line") : ("tcp", "bare sockets");
        _floors ??= Tools.Capture([contenders.Compile("cc", "floor.c")]);
        double level = double.Parse(_floors.Split('\n').Select(line => line.Split(' ')).First(words => words[0] == floor)[1], CultureInfo.InvariantCulture);
        return new Chart(title, "Bytes", Labels(sizes), trial.Unit.Heading, Race(Of(contenders.All, trial, sizes))) { Floor = (name, level) };
    }

    private Chart OfProgram(string title, Trial trial)
    {
        Case program = Catalog.Named(trial.Case);
        bool isBySize = program.Argument == Catalog.Size;
        int[] rows = [.. program.Defaults.Where((_, index) => !isBySize || index % 2 == 0)];
        return new Chart(title, isBySize ? "Bytes" : program.Argument, Labels(rows), trial.Unit.Heading, Race(Of(contenders.All, trial, rows)), IsOrdered: rows.Length > 1);
    }

    private Chart ByThreads(string title, Trial trial)
    {
        int[] threads = [1, 2, 8, 42];
        IEnumerable<(string, Func<double[]>)> models = Models.Select(model => (model, (Func<double[]>)(() => Contenders.MeasureWeft(trial, threads, $"{Setting.ThreadModel.Variable}={model}"))));
        return new Chart(title, "Threads a rank", Labels(threads), trial.Unit.Heading, Race(models.Concat(Of(contenders.All.Where(peer => peer.Name.EndsWith("yielding", StringComparison.Ordinal)), trial, threads))));
    }

    private Chart Steps(string title)
    {
        int[] counts = [1, 8, 42];
        (string Name, string Case)[] steps = [("OS threads", "latency-mt"), ("thread pool", "latency-tasks"), ("fibers", "latency-fibers")];
        return new Chart(title, "Ping-pongs at once", Labels(counts), Unit.TimePerMessage.Heading, Race(steps.Select(step => (step.Name, (Func<double[]>)(() => Contenders.MeasureWeft(new Trial("shm", step.Case, 0, 0), counts))))));
    }

    private Chart ByVariant(string title, Trial trial, string[] variants, string rowName)
    {
        int[] rows = Catalog.Named(trial.Case).Defaults;
        double[] Measure(string variant) => Contenders.MeasureWeft(trial, variant == nameof(Runner.RunToCompletion) ? [0] : rows, "--variant", variant);
        return new Chart(title, rowName, Labels(rows), trial.Unit.Heading, Race(variants.Select(variant => (variant, (Func<double[]>)(() => Measure(variant))))));
    }

    private Chart Locks(string title)
    {
        LockResult[] results = [.. Enumerable.Range(0, rounds).SelectMany(_ => LockContention.MeasureAll(rounds: 40))];
        static string Row(LockResult result) => $"{result.Threads}{(result.HasBarrier ? ", barrier" : "")}";
        return new Chart(title, "Threads", [.. results.Select(Row).Distinct()], "Time for each acquisition (ns)", results.GroupBy(result => result.Lock)
            .ToDictionary(own => own.Key, own => own.GroupBy(Row, result => result.Nanoseconds).Select(times => Spread.Of([.. times])).ToArray()), IsOrdered: false);
    }

    /// <summary>Reads the last rate or time that the sample prints.</summary>
    private Chart Sample(string title, string name, string flag, string[] choices, params string[] options)
    {
        double Measure(string choice)
        {
            (string[] ours, string[] its) = flag == "--kind" ? ([], [flag, choice]) : ((string[])[flag, choice], (string[])[]);
            string output = Tools.Capture([.. Tools.Weftrun, "-n", "2", .. ours, Tools.Beside($"{name}.dll"), .. its, .. options]);
            return double.Parse(Regex.Matches(output, @"([\d.]+) (MTEPS|s\b)")[^1].Groups[1].Value, CultureInfo.InvariantCulture);
        }

        return new Chart(title, flag.TrimStart('-'), choices, name == "Bfs" ? "Rate (MTEPS)" : "Time (s)", Race([("two ranks", () => Array.ConvertAll(choices, Measure))]), IsOrdered: false);
    }
}
