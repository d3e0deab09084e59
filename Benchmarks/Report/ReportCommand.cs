using System.CommandLine;
using System.Diagnostics;

namespace Weft.Bench;

/// <summary>Measures every chart of the survey, and writes the page.</summary>
internal static class ReportCommand
{
    public static Command Create()
    {
        var filters = new Argument<string[]>("filters") { Description = "Only the charts whose title holds one of these, such as 'fiber'" };
        var output = new Option<FileInfo>("--output", "-o")
        {
            Description = "The page",
            DefaultValueFactory = _ => new FileInfo("weft-report.html"),
        };
        var plots = new Option<DirectoryInfo>("--plots") { Description = "Also write each plot to this folder, as SVG" };
        var rounds = new Option<int>("--rounds")
        {
            Description = "How often each point is measured; a round takes some minutes",
            DefaultValueFactory = _ => 3,
        };
        var command = new Command("report", "Write one HTML page of plots, beside Open MPI and MPICH") { filters, output, plots, rounds };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(rounds) < 1) throw new BenchmarkException("--rounds must be at least 1");
            try
            {
                Write(
                    parsed.GetValue(filters) is [_, ..] given ? given : [""],
                    parsed.GetValue(output)!,
                    parsed.GetValue(plots),
                    parsed.GetValue(rounds));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new BenchmarkException($"cannot write the report: {error.Message}");
            }
        });
        return command;
    }

    private static void Write(string[] filters, FileInfo page, DirectoryInfo? plots, int rounds)
    {
        using var contenders = new Contenders();
        var survey = new Survey(contenders, rounds);
        var wanted = survey.Charts.Where(
            chart => filters.Any(filter => chart.Title.Contains(filter, StringComparison.OrdinalIgnoreCase))).ToList();
        if (wanted is [])
        {
            throw new BenchmarkException(
                $"no chart matches; they are {string.Join(", ", survey.Charts.Select(chart => chart.Title))}");
        }

        string method = $"A point is the median of {rounds} round(s), and its bar runs from the least to the most. "
            + "Where threads or ranks outnumber the processors, libraries that spin suffer most; that does not show scaling.";
        (var charts, var clock) = (new List<Chart>(), Stopwatch.StartNew());
        plots?.Create();
        foreach ((string title, Func<string, Chart> measure) in wanted)
        {
            // Before and after each chart, so that a bad path shows at once and an interrupted run keeps what it has.
            File.WriteAllText(page.FullName, Page.Of(charts, method));
            Console.WriteLine($"[{charts.Count + 1}/{wanted.Count}] {clock.Elapsed:h\\:mm\\:ss} {title}");
            charts.Add(measure(title));
            if (plots is not null)
            {
                File.WriteAllText(
                    Path.Join(plots.FullName, $"{charts[^1].FileName}.svg"), charts[^1].ToSvg(isDocument: true));
            }
        }

        File.WriteAllText(page.FullName, Page.Of(charts, method));
        Console.WriteLine($"wrote {page.FullName}");
    }
}
