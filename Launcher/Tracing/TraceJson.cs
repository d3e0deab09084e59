using System.Text.Encodings.Web;
using System.Text.Json;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Writes a job's timeline in the Trace Event JSON format: a process for each rank, and a track for each thread.</summary>
internal sealed class TraceJson(Utf8JsonWriter json, Alignment alignment, List<Arrow> arrows, int ranks)
{
    private const int FlushBytes = 1 << 16;

    // A viewer ties an arrow to the span that is open at its end, so a message is a span too, of the shortest length.
    private const long MessageNanoseconds = 1;

    private readonly Dictionary<(int Rank, int Place), int> _arrowAt = [];
    private readonly Dictionary<(int Rank, int Track), int> _threads = [];
    private long _lastId = arrows.Count;

    public static JsonWriterOptions Options => new() { SkipValidation = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public void Write(RankTrace[] traces, Func<int, string> hostOf)
    {
        foreach ((int index, Arrow arrow) in arrows.Index())
        {
            _arrowAt[(arrow.Sender.Rank, arrow.Sent)] = index;
            _arrowAt[(arrow.Receiver.Rank, arrow.Received)] = index;
        }

        json.WriteStartObject();
        json.WriteString("displayTimeUnit", "ns");
        json.WriteStartArray("traceEvents");
        for (int rank = 0; rank < ranks; rank++) WriteProcess(rank, hostOf(rank));
        foreach (RankTrace trace in traces) WriteRank(trace);
        json.WriteEndArray();
        WriteTotals(traces);
        json.WriteEndObject();
        json.Flush();
    }

    private static decimal Microseconds(long nanoseconds) => nanoseconds * 0.001m;

    private static string CategoryOf(TraceKind kind) => kind switch
    {
        TraceKind.Wait or TraceKind.Await => "wait",
        TraceKind.Started => "started",
        _ => "activity",
    };

    private static string NameOf(RankTrace trace, in TraceEvent span)
    {
        string name = trace.TextAt(span.Name) is { Length: > 0 } stored ? stored : "(unnamed)";
        return span.IsStep ? $"{name} step" : name;
    }

    private void WriteProcess(int rank, string host)
    {
        WriteMetadata("process_name", rank, thread: 0);
        json.WriteString("name", $"rank {rank} on {host}");
        EndWithArguments();
        WriteMetadata("process_sort_index", rank, thread: 0);
        json.WriteNumber("sort_index", rank);
        EndWithArguments();
    }

    private void WriteRank(RankTrace trace)
    {
        int[] order = Nesting.OrderOf(trace);
        bool[] isApart = Nesting.FindApart(trace, order);
        foreach (int place in order)
        {
            if (trace.Events[place].IsMessage) WriteMessage(trace, place);
            else WriteSpan(trace, place, isApart[place]);
            if (json.BytesPending > FlushBytes) json.Flush();
        }

        if (trace.Gap is { } gap) WriteGap(trace, gap.From, gap.To);
    }

    private void WriteSpan(RankTrace trace, int place, bool isApart)
    {
        TraceEvent span = trace.Events[place];
        var header = new Header(NameOf(trace, span), CategoryOf(span.Kind), trace.Rank, ThreadOf(trace, span.Track));
        long start = alignment.TimeOf(trace, span.Start);
        long end = alignment.TimeOf(trace, span.End);
        Begin(isApart ? "b" : "X", header, start);
        if (isApart) json.WriteNumber("id", ++_lastId);
        else json.WriteNumber("dur", Microseconds(end - start));
        json.WriteStartObject("args");
        if (span.Peer >= 0) json.WriteNumber("peer", span.Peer);
        if (span.Tag >= 0) json.WriteNumber("tag", span.Tag);
        if (trace.Unfinished.Contains(place)) json.WriteBoolean("unfinished", true);
        string[] details = span.Details == TraceHeader.NoText ? [] : trace.TextAt(span.Details).Split(TraceEvent.DetailEnd);
        for (int i = 0; i + 1 < details.Length; i += 2) json.WriteString(details[i], details[i + 1]);
        EndWithArguments();
        if (isApart) EndApart(header, end);
    }

    private void WriteMessage(RankTrace trace, int place)
    {
        TraceEvent message = trace.Events[place];
        bool isSend = message.Kind == TraceKind.Sent;
        bool hasArrow = _arrowAt.TryGetValue((trace.Rank, place), out int arrow);
        long time = alignment.TimeOf(trace, message.Start);

        // What is left of the clocks' error must not make an arrow point backwards.
        if (hasArrow && !isSend) time = Math.Max(time, alignment.TimeOf(arrows[arrow].Sender, arrows[arrow].SentAt) + MessageNanoseconds);
        var header = new Header(isSend ? "sent" : "received", "message", trace.Rank, ThreadOf(trace, message.Track));
        Begin("X", header, time);
        json.WriteNumber("dur", Microseconds(MessageNanoseconds));
        json.WriteStartObject("args");
        json.WriteNumber("peer", message.Peer);
        if (message.IsStep) json.WriteString("call", trace.TextAt(message.Name));
        else json.WriteNumber("tag", message.Tag);
        json.WriteNumber("bytes", message.Bytes);
        EndWithArguments();
        if (!hasArrow) return;

        Begin(isSend ? "s" : "f", header with { Name = "message" }, time);
        json.WriteNumber("id", arrow + 1);
        if (!isSend) json.WriteString("bp", "e");
        json.WriteEndObject();
    }

    private void WriteGap(RankTrace trace, long from, long to)
    {
        var header = new Header("dropped events", "dropped", trace.Rank, ThreadOf(trace, trace.Events[0].Track));
        Begin("b", header, alignment.TimeOf(trace, from));
        json.WriteNumber("id", ++_lastId);
        json.WriteStartObject("args");
        json.WriteNumber("count", trace.Dropped);
        EndWithArguments();
        EndApart(header, alignment.TimeOf(trace, to));
    }

    private void WriteTotals(RankTrace[] traces)
    {
        json.WriteStartObject("otherData");
        json.WriteNumber("droppedEvents", traces.Sum(trace => trace.Dropped));
        json.WriteStartArray("ranks");
        foreach (RankTrace trace in traces)
        {
            json.WriteStartObject();
            json.WriteNumber("rank", trace.Rank);
            json.WriteNumber("waitingShare", Math.Round(trace.WaitingShare, 4));
            json.WriteNumber("droppedEvents", trace.Dropped);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    // Viewers expect a thread's id to be unique in the file, and to be no process's.
    private int ThreadOf(RankTrace trace, int track)
    {
        if (_threads.TryGetValue((trace.Rank, track), out int thread)) return thread;
        thread = ranks + _threads.Count;
        _threads.Add((trace.Rank, track), thread);
        WriteMetadata("thread_name", trace.Rank, thread);
        json.WriteString("name", track == TraceHeader.NoText ? "Other threads" : trace.TextAt(track));
        EndWithArguments();
        return thread;
    }

    private void WriteMetadata(string name, int rank, int thread)
    {
        Begin("M", new Header(name, "__metadata", rank, thread), 0);
        json.WriteStartObject("args");
    }

    private void Begin(string phase, in Header header, long time)
    {
        json.WriteStartObject();
        json.WriteString("ph"u8, phase);
        json.WriteString("name"u8, header.Name);
        json.WriteString("cat"u8, header.Category);
        json.WriteNumber("pid"u8, header.Rank);
        json.WriteNumber("tid"u8, header.Thread);
        json.WriteNumber("ts"u8, Microseconds(time));
    }

    private void EndWithArguments()
    {
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private void EndApart(in Header header, long time)
    {
        Begin("e", header, time);
        json.WriteNumber("id", _lastId);
        json.WriteEndObject();
    }

    private readonly record struct Header(string Name, string Category, int Rank, int Thread);
}
