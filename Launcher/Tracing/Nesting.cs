using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Decides which of a rank's spans are drawn on a thread's track, where each must lie wholly inside or outside any other.</summary>
internal static class Nesting
{
    /// <summary>The places of all its events, each before those that lie inside it.</summary>
    public static int[] OrderOf(RankTrace rank)
    {
        TraceEvent[] events = rank.Events;
        (long Start, long Brevity, int Place)[] keys = new (long, long, int)[events.Length];
        for (int i = 0; i < keys.Length; i++) keys[i] = (events[i].Start, events[i].IsMessage ? 0 : -events[i].End, i);
        Array.Sort(keys);
        return Array.ConvertAll(keys, key => key.Place);
    }

    /// <summary>For each event, whether it needs a track of its own. Fibers and tasks take turns on a thread, so theirs may cross.</summary>
    public static bool[] FindApart(RankTrace rank, int[] order)
    {
        bool[] isApart = new bool[order.Length];
        var openEnds = new Dictionary<int, Stack<long>>();
        foreach (int place in order)
        {
            TraceEvent span = rank.Events[place];
            if (span.IsMessage) continue;
            if (!openEnds.TryGetValue(span.Track, out Stack<long>? ends)) openEnds[span.Track] = ends = [];
            while (ends.TryPeek(out long end) && end <= span.Start) ends.Pop();
            bool crosses = ends.TryPeek(out long enclosingEnd) && enclosingEnd < span.End;
            isApart[place] = crosses || span.Kind is not (TraceKind.Wait or TraceKind.Activity);
            if (!isApart[place]) ends.Push(span.End);
        }

        return isApart;
    }
}
