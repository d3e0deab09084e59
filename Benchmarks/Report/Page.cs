using System.Net;
using System.Runtime.InteropServices;
using Weft.Runtime.Bootstrap;

namespace Weft.Bench;

/// <summary>The report as one HTML page that needs no other file.</summary>
internal static class Page
{
    public static string Of(IEnumerable<Chart> charts, string method) => $$"""
        <!doctype html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Weft benchmarks</title>
        <style>
        body { font: 15px sans-serif; margin: 2em; color: #222; background: white }
        main { display: flex; flex-wrap: wrap; gap: 1.5em }
        figure { margin: 0; max-width: 100%; overflow-x: auto }
        td, th { padding: 0.1em 0.7em; text-align: left }
        figure table { font-size: 12px }
        summary { cursor: pointer; color: #555 }
        </style>
        <h1>Weft benchmarks</h1>
        <table>{{string.Concat(Machine().Select(fact => Row(fact.Name, [fact.Value])))}}</table>
        <p>{{WebUtility.HtmlEncode(method)}}</p>
        <main>
        {{string.Join('\n', charts.Select(Figure))}}
        </main>
        </html>
        """;

    private static IEnumerable<(string Name, string Value)> Machine() =>
    [
        ("date", $"{DateTime.UtcNow:yyyy-MM-dd}"),
        ("processor", ProcessorName() ?? "unknown"),
        ("system", RuntimeInformation.OSDescription),
        .. Capabilities.Describe().Where(fact => fact.Name is "Weft" or "processors" or "libfabric"),
        ("Open MPI", Tools.Capture(["mpirun.openmpi", "--version"]).Split('\n')[0].Split(' ')[^1]),
        ("MPICH", Tools.Capture(["mpichversion", "--version"]).Split(':')[^1].Trim()),
    ];

    private static string? ProcessorName()
    {
        const string Facts = "/proc/cpuinfo";
        if (!File.Exists(Facts)) return null;
        string? model = File.ReadLines(Facts).FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        return model?.Split(": ")[^1];
    }

    private static string Figure(Chart chart)
    {
        IEnumerable<string> CellsAt(int row) => chart.Series.Values.Select(spreads => Cell(spreads.ElementAtOrDefault(row)));
        string rows = string.Concat(chart.Rows.Select((label, row) => Row(label, CellsAt(row))));
        string table = $"<table>{Row(chart.RowName, chart.Series.Keys)}{rows}</table>";
        return $"<figure>{chart.ToSvg(isDocument: false)}<details><summary>Figures</summary>{table}</details></figure>";
    }

    private static string Cell(Spread? spread) => spread is var (median, least, most)
        ? $"{CompareCommand.Figure(median)} ({CompareCommand.Figure(least)}–{CompareCommand.Figure(most)})"
        : "";

    private static string Row(string heading, IEnumerable<string> cells) =>
        $"<tr><th>{WebUtility.HtmlEncode(heading)}{string.Concat(cells.Select(cell => $"<td>{WebUtility.HtmlEncode(cell)}"))}";
}
