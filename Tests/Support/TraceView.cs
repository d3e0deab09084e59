using System.Text.Json;

namespace Weft.Tests;

/// <summary>One entry of a file in the Trace Event format. Times are in microseconds.</summary>
internal sealed record TraceEntry(string Ph, string Name, string Cat, int Pid, int Tid, decimal Ts, decimal Dur, long Id, JsonElement Args)
{
    public decimal End => Ts + Dur;

    public string? this[string argument] => Args.ValueKind == JsonValueKind.Object && Args.TryGetProperty(argument, out JsonElement value) ? $"{value}" : null;
}

/// <summary>A timeline as a viewer reads it. Opening it checks the rules that Perfetto would drop events for.</summary>
internal sealed class TraceView
{
    public TraceView(string path)
    {
        using var file = JsonDocument.Parse(File.ReadAllBytes(path));
        Entries = file.RootElement.GetProperty("traceEvents").Deserialize<TraceEntry[]>(JsonSerializerOptions.Web)!;
        Totals = file.RootElement.GetProperty("otherData").Clone();
        Spans = [.. Entries.Where(entry => entry.Ph == "X"), .. Pairs("b", "e").Select(pair => pair.From with { Dur = pair.To.Ts - pair.From.Ts })];
        ILookup<(int, decimal), TraceEntry> marks = Spans.Where(span => span.Cat == "message").ToLookup(mark => (mark.Tid, mark.Ts));
        Arrows = [.. Pairs("s", "f").Select(pair => (marks[(pair.From.Tid, pair.From.Ts)].First(), marks[(pair.To.Tid, pair.To.Ts)].First()))];

        Assert.That(Spans.Where(span => span.Ts < 0 || span.Dur < 0), Is.Empty);
        Assert.That(Arrows.Where(arrow => arrow.Received.Ts <= arrow.Sent.Ts), Is.Empty);
        Assert.That(Spans.Select(span => span.Tid).Except(Threads.Keys), Is.Empty);
        foreach (IGrouping<int, TraceEntry> track in Entries.Where(entry => entry is { Ph: "X", Cat: not "message" }).GroupBy(span => span.Tid)) CheckNesting(track);
    }

    public TraceEntry[] Entries { get; }

    public JsonElement Totals { get; }

    public TraceEntry[] Spans { get; }

    public (TraceEntry Sent, TraceEntry Received)[] Arrows { get; }

    public Dictionary<int, string> Threads => Entries.Where(entry => entry.Name == "thread_name").ToDictionary(entry => entry.Tid, entry => entry["name"]!);

    public IEnumerable<TraceEntry> Named(string name, int rank) => Spans.Where(span => span.Name == name && span.Pid == rank);

    /// <summary>Every arrow joins the two ends of one message.</summary>
    public void CheckArrows()
    {
        Assert.That(Arrows, Is.Not.Empty);
        foreach ((TraceEntry sent, TraceEntry received) in Arrows)
        {
            Assert.That((received.Name, $"{received.Pid}", received["peer"]), Is.EqualTo(("received", sent["peer"], $"{sent.Pid}")));
            Assert.That((received["tag"], received["call"], received["bytes"]), Is.EqualTo((sent["tag"], sent["call"], sent["bytes"])));
        }
    }

    private static void CheckNesting(IEnumerable<TraceEntry> track)
    {
        var ends = new Stack<decimal>();
        foreach (TraceEntry span in track.OrderBy(span => span.Ts))
        {
            while (ends.TryPeek(out decimal end) && end <= span.Ts) ends.Pop();
            if (ends.TryPeek(out decimal enclosing) && span.End > enclosing) Assert.Fail($"{span} crosses the span around it");
            ends.Push(span.End);
        }
    }

    private IEnumerable<(TraceEntry From, TraceEntry To)> Pairs(string first, string second)
    {
        Dictionary<long, TraceEntry> ends = Entries.Where(entry => entry.Ph == second).ToDictionary(entry => entry.Id);
        Assert.That(Entries.Count(entry => entry.Ph == first), Is.EqualTo(ends.Count));
        return Entries.Where(entry => entry.Ph == first).Select(entry => (entry, ends[entry.Id]));
    }
}
