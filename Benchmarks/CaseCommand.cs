using System.CommandLine;
using System.Text.Json;

namespace Weft.Bench;

/// <summary>The command that runs one case, and prints OSU's table or JSON.</summary>
internal static class CaseCommand
{
    private static readonly string[] LauncherFlags = ["--transport", "--thread-model", "--lock", "--vnis", "--provider", "--bind-to", "--hosts"];
    private static readonly string[] RankVariables = ["PMI_FD", "PMI_PORT", "PMIX_RANK"];

    public static Command For(Case benchmark)
    {
        var rows = new Argument<int[]>(benchmark.Argument.ToLowerInvariant()) { Description = "The rows to measure", DefaultValueFactory = _ => benchmark.Defaults };
        var json = new Option<bool>("--json") { Description = "Print JSON in place of the table" };
        var quick = new Option<bool>("--quick") { Description = "Check that it runs; the figures mean little" };
        var ranks = new Option<int>("-n") { Description = "The number of ranks", DefaultValueFactory = _ => benchmark.Ranks };
        var bytes = new Option<int>("--bytes") { Description = "The message size of a case whose rows are not sizes", DefaultValueFactory = _ => Harness.DefaultBytes };
        var variant = new Option<string>("--variant") { Description = "The scheme or kind, where the case has several" };
        Option<string>[] passed = [.. LauncherFlags.Select(flag => new Option<string>(flag) { Description = "Passed to weftrun" })];
        var command = new Command(benchmark.Name, benchmark.Description) { rows, json, quick, ranks, bytes, variant };
        foreach (Option flag in passed) command.Options.Add(flag);
        command.SetAction(parsed =>
        {
            int least = benchmark.Argument is "Size" or "Percent" ? 0 : 1;
            if (parsed.GetValue(rows)!.Any(row => row < least) || parsed.GetValue(bytes) < 0) throw new BenchmarkException($"{rows.Name} must be at least {least}, and --bytes at least 0");
            if (!RankVariables.Any(name => Environment.GetEnvironmentVariable(name) is not null))
            {
                string[] flags = [.. passed.Where(flag => parsed.GetValue(flag) is not null).Select(flag => $"{flag.Name}={parsed.GetValue(flag)}")];
                return Tools.RunAttached([.. Tools.Weftrun, "-n", $"{parsed.GetValue(ranks)}", .. flags, Tools.Weftbench, .. parsed.Tokens.Select(token => token.Value)]);
            }

            using var mpi = Mpi.Init();
            Run(benchmark, new Harness(mpi.World, parsed.GetValue(quick), parsed.GetValue(bytes), parsed.GetValue(variant)), parsed.GetValue(rows)!, parsed.GetValue(json));
            return 0;
        });
        return command;
    }

    private static void Run(Case benchmark, Harness harness, int[] rows, bool asJson)
    {
        if (benchmark.IsPairwise && harness.World.Size != 2) throw new BenchmarkException($"{benchmark.Name} needs two ranks, not {harness.World.Size}");
        bool printsTable = harness.World.Rank == 0 && !asJson;
        if (printsTable) Console.WriteLine($"# Weft {benchmark.Name}: {benchmark.Description}\n{"# " + benchmark.Argument,-10}{benchmark.Unit.Heading,20}");
        var results = new List<Measurement>();
        foreach (int row in rows)
        {
            results.Add(new Measurement(benchmark.Name, row, benchmark.Measure(harness, row), benchmark.Unit.Symbol, harness.Quartiles));
            string spread = harness.Quartiles is [var lower, _, var upper] ? $"   quartiles {lower:F3} to {upper:F3}" : "";
            if (printsTable) Console.WriteLine($"{row,-10}{results[^1].Value.ToString(results[^1].Value < 1 ? "F3" : "F2", null),20}{spread}");
        }

        if (harness.World.Rank == 0 && asJson) Console.WriteLine(JsonSerializer.Serialize(results, JsonSerializerOptions.Web));
    }
}
