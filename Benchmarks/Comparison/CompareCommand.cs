using System.CommandLine;
using System.Text.Json;

namespace Weft.Bench;

/// <summary>Runs the trials beside the peers, and prints medians and ratios.</summary>
internal static class CompareCommand
{
    public static Command Create()
    {
        var filters = new Argument<string[]>("filters")
        {
            Description = "Run only the trials whose name holds one of these, such as 'shm latency'. "
                + "Those of C programs need 'abi' in it",
        };
        var rounds = new Option<int>("--rounds") { Description = "How often each library runs each trial", DefaultValueFactory = _ => 7 };
        var sweep = new Option<bool>("--sweep") { Description = "In place of the targets, latency and bandwidth at every size from 0 B to 64 MiB" };
        var json = new Option<FileInfo>("--json") { Description = "Also write the outcomes to this file" };
        var command = new Command("compare", "Alternate Weft with Open MPI and MPICH, and print medians and ratios") { filters, rounds, sweep, json };
        command.SetAction(parsed =>
        {
            string[] wanted = parsed.GetValue(filters) is [_, ..] given ? given : [""];
            IReadOnlyList<Trial> known = parsed.GetValue(sweep) ? Trial.Sweeps : Trial.Targets;
            Trial[] trials = [.. known.Where(trial => wanted.Any(trial.Matches))];
            if (trials is [])
            {
                throw new BenchmarkException(
                    $"no trial matches; they are {string.Join(", ", known.Select(trial => trial.Name))}");
            }

            if (parsed.GetValue(rounds) < 1) throw new BenchmarkException("--rounds must be at least 1");
            List<Outcome> outcomes = Run(trials, parsed.GetValue(rounds), parsed.GetValue(sweep));
            if (parsed.GetValue(json) is { } file)
            {
                File.WriteAllText(file.FullName, JsonSerializer.Serialize(outcomes, JsonSerializerOptions.Web));
            }
        });
        return command;
    }

    public static string Figure(double value) => value.ToString(value >= 100 ? "F0" : "G3", null);

    private static string RowOf(Outcome outcome)
    {
        Trial trial = outcome.Trial;
        IEnumerable<string> peers = outcome.Values
            .Where(entry => entry.Key != Contenders.Weft)
            .Select(entry => $"{entry.Key} {Figure(entry.Value.Median)}");
        double own = outcome.Values[Contenders.Weft].Median;
        string figures = $"{Figure(own),8}{Figure(outcome.Ratio),8}{Figure(trial.Target),8}";
        string verdict = outcome.Ratio >= trial.Target ? "met" : "MISSED";
        return $"{trial.Name,-36}{trial.Unit.Symbol,-8}{figures}  {verdict,-6} {string.Join("; ", peers)}";
    }

    private static List<Outcome> Run(Trial[] trials, int rounds, bool isSweep)
    {
        using var contenders = new Contenders();
        var outcomes = new List<Outcome>();
        Console.Write($"# Medians of {rounds} alternating rounds on {Environment.ProcessorCount} processors. ");
        Console.WriteLine("The ratio is how many times better Weft is than the best peer.");
        Console.WriteLine($"{"# Trial",-36}{"Unit",-8}{"Weft",8}{"Ratio",8}{"Target",8}  {"",-6} Peers");
        foreach (Trial trial in trials)
        {
            foreach (Outcome outcome in Outcome.Race(contenders.All, trial, isSweep ? trial.SweptSizes(1) : [trial.Argument], rounds))
            {
                Console.WriteLine(RowOf(outcome));
                outcomes.Add(outcome);
            }
        }

        return outcomes;
    }
}
