using System.CommandLine;
using System.Text.Json;

namespace Weft.Bench;

/// <summary>The command that runs one case, and prints OSU's table or JSON.</summary>
internal static class CaseCommand
{
    private static readonly string[] LauncherFlags =
        ["--transport", "--thread-model", "--lock", "--vnis", "--provider", "--bind-to", "--hosts"];
    private static readonly string[] RankVariables = ["PMI_FD", "PMI_PORT", "PMIX_RANK"];

    private static bool IsRank => RankVariables.Any(name => Environment.GetEnvironmentVariable(name) is not null);

    public static Command For(Case benchmark)
    {
        var rows = new Argument<int[]>(benchmark.Argument.ToLowerInvariant())
        {
            Description = "The rows to measure",
            DefaultValueFactory = _ => benchmark.Defaults,
        };
        var json = new Option<bool>("--json") { Description = "Print JSON in place of the table" };
        var quick = new Option<bool>("--quick") { Description = "Check that it runs; the figures mean little" };
        var ranks = new Option<int>("-n") { Description = "The number of ranks", DefaultValueFactory = _ => benchmark.Ranks };
        var bytes = new Option<int>("--bytes")
        {
            Description = "The message size of a case whose rows are not sizes",
            DefaultValueFactory = _ => Harness.DefaultBytes,
        };
        var variant = new Option<string>("--variant") { Description = "The scheme or kind, where the case has several" };
        Option<string>[] passed = [.. LauncherFlags.Select(flag => new Option<string>(flag) { Description = "Passed to weftrun" })];
        var command = new Command(benchmark.Name, benchmark.Description) { rows, json, quick, ranks, bytes, variant };
        foreach (Option flag in passed) command.Options.Add(flag);
        command.SetAction(parsed =>
        {
            CheckRanges(benchmark, parsed.GetValue(rows)!, parsed.GetValue(bytes));
            if (!IsRank) return StartRanks(parsed, parsed.GetValue(ranks), passed);

            using var mpi = Mpi.Init();
            var harness = new Harness(mpi.World, parsed.GetValue(quick), parsed.GetValue(bytes), parsed.GetValue(variant));
            Run(benchmark, harness, parsed.GetValue(rows)!, parsed.GetValue(json));
            return 0;
        });
        return command;
    }

    private static void CheckRanges(Case benchmark, int[] rows, int bytes)
    {
        int least = benchmark.Argument is Catalog.Size or Catalog.Percent ? 0 : 1;
        if (rows.All(row => row >= least) && bytes >= 0) return;
        string name = benchmark.Argument.ToLowerInvariant();
        throw new BenchmarkException($"{name} must be at least {least}, and --bytes at least 0");
    }

    /// <summary>Runs the same command line again, under weftrun.</summary>
    private static int StartRanks(ParseResult parsed, int ranks, Option<string>[] passed)
    {
        IEnumerable<string> flags = passed
            .Where(flag => parsed.GetValue(flag) is not null)
            .Select(flag => $"{flag.Name}={parsed.GetValue(flag)}");
        IEnumerable<string> arguments = parsed.Tokens.Select(token => token.Value);
        return Tools.RunAttached([.. Tools.Weftrun, "-n", $"{ranks}", .. flags, Tools.Weftbench, .. arguments]);
    }

    private static void Run(Case benchmark, Harness harness, int[] rows, bool asJson)
    {
        if (benchmark.IsPairwise && harness.World.Size != 2)
        {
            throw new BenchmarkException($"{benchmark.Name} needs two ranks, not {harness.World.Size}");
        }

        bool printsTable = harness.World.Rank == 0 && !asJson;
        if (printsTable)
        {
            Console.Write($"# Weft {benchmark.Name}: {benchmark.Description}\n");
            Console.WriteLine($"{"# " + benchmark.Argument,-10}{benchmark.Unit.Heading,20}");
        }

        var results = new List<Measurement>();
        foreach (int row in rows)
        {
            double value = benchmark.Measure(harness, row);
            results.Add(new Measurement(benchmark.Name, row, value, benchmark.Unit.Symbol, harness.Quartiles));
            string spread = harness.Quartiles is [var lower, _, var upper] ? $"   quartiles {lower:F3} to {upper:F3}" : "";
            if (printsTable) Console.WriteLine($"{row,-10}{value.ToString(value < 1 ? "F3" : "F2", null),20}{spread}");
        }

        if (harness.World.Rank == 0 && asJson) Console.WriteLine(JsonSerializer.Serialize(results, JsonSerializerOptions.Web));
    }
}
