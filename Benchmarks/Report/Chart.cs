using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Weft.Bench;

/// <summary>One plot: some series over the same rows.</summary>
/// <param name="Title">What it shows.</param>
/// <param name="RowName">What varies from row to row.</param>
/// <param name="Rows">Their labels.</param>
/// <param name="ValueName">What is measured.</param>
/// <param name="Series">A series may end before the rows do.</param>
/// <param name="IsOrdered">Whether the rows are steps of a quantity, and so are joined by lines.</param>
internal sealed record Chart(
    string Title, string RowName, string[] Rows, string ValueName, Dictionary<string, Spread[]> Series, bool IsOrdered = true)
{
    // Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
    private static readonly OxyColor[] Colours =
        Array.ConvertAll(["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"], OxyColor.Parse);
    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond];

    /// <summary>What the machine allows with no library in the way.</summary>
    public (string Name, double Value)? Floor { get; init; }

    public string FileName => string.Join('-', Title.ToLowerInvariant().Split([' ', ','], StringSplitOptions.RemoveEmptyEntries));

    public static string Label(int number) => number switch
    {
        >= 1 << 20 when number % (1 << 20) == 0 => $"{number >> 20}M",
        >= 1 << 10 when number % (1 << 10) == 0 => $"{number >> 10}K",
        _ => $"{number}",
    };

    public string ToSvg(bool isDocument)
    {
        var model = new PlotModel
        {
            Title = Title,
            TitleFontSize = 15,
            DefaultFont = "sans-serif",
            Background = OxyColors.White,
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new OxyThickness(12),
            Legends = { LegendAtRight() },
            Axes = { RowAxis(), ValueAxis() },
        };
        foreach ((int index, (string name, Spread[] spreads)) in Series.Index()) Draw(model, index, name, spreads);
        if (Floor is var (floor, level)) model.Series.Add(LineAcross(floor, level));

        // The exporter guesses the width of text, and numbers every plot's clip paths alike, so clipping would cut the legends.
        return Regex.Replace(SvgExporter.ExportToString(model, 700, 380, isDocument), " clip-path=\"[^\"]*\"", "");
    }

    private static Legend LegendAtRight() => new()
    {
        LegendPlacement = LegendPlacement.Outside,
        LegendPosition = LegendPosition.RightTop,
        LegendPadding = 22,
        LegendMargin = 0,
        LegendLineSpacing = 4,
    };

    private LinearAxis RowAxis() => new()
    {
        Position = AxisPosition.Bottom,
        Title = RowName,
        Minimum = -0.5,
        Maximum = Rows.Length - 0.5,
        MajorStep = 1 + (Rows.Length / 10),
        MinorTickSize = 0,
        FontSize = Rows.Sum(row => row.Length) > 45 && !IsOrdered ? 9 : 12,
        LabelFormatter = row => Rows.ElementAtOrDefault((int)Math.Round(row)) ?? "",
    };

    private Axis ValueAxis()
    {
        IEnumerable<double> ends = Series.Values
            .SelectMany(spreads => spreads)
            .SelectMany(spread => (double[])[spread.Least, spread.Most]);
        double[] values = [.. ends.Append(Floor?.Value ?? 0).Where(value => value > 0)];
        Axis axis = values.Max() > 10 * values.Min()
            ? new LogarithmicAxis { MinimumPadding = 0.05 }
            : new LinearAxis { Minimum = 0, Maximum = 1.1 * values.Max() };
        axis.Position = AxisPosition.Left;
        axis.Title = ValueName;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.AxisTitleDistance = 12;
        axis.MaximumPadding = 0.05;
        return axis;
    }

    private LineSeries LineAcross(string title, double level) => new()
    {
        Title = title,
        Color = OxyColors.Gray,
        LineStyle = LineStyle.Dash,
        Points = { new(-0.5, level), new(Rows.Length - 0.5, level) },
    };

    private void Draw(PlotModel model, int index, string name, Spread[] spreads)
    {
        OxyColor colour = Colours[index % Colours.Length];
        var line = new LineSeries
        {
            Title = name,
            Color = colour,
            LineStyle = IsOrdered ? LineStyle.Solid : LineStyle.None,
            MarkerType = Markers[index % Markers.Length],
            MarkerFill = colour,
            MarkerSize = IsOrdered ? 3 : 5,
        };
        foreach ((int row, Spread spread) in spreads.Index())
        {
            double place = row + (IsOrdered ? 0 : 0.1 * (index - ((Series.Count - 1) / 2.0)));
            line.Points.Add(new DataPoint(place, spread.Median));
            model.Series.Add(
                new LineSeries { Color = colour, StrokeThickness = 1, Points = { new(place, spread.Least), new(place, spread.Most) } });
        }

        model.Series.Add(line);
    }
}
