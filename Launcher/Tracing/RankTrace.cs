using System.Runtime.InteropServices;
using System.Text;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>What one rank has recorded, with its times in nanoseconds and its open spans closed where the rank ended.</summary>
internal sealed class RankTrace
{
    private readonly byte[] _texts;
    private readonly Dictionary<int, string> _decoded = [];

    private RankTrace(int rank, in TraceHeader header, ReadOnlySpan<byte> file)
    {
        long frequency = header.Frequency;
        Rank = rank;
        _texts = file.Slice((int)header.TextsAt, Math.Clamp(header.TextBytes, 0, header.TextRoom)).ToArray();
        JoinedAt = HostClock.Nanoseconds(header.JoinedAt, frequency);
        ExitedAt = HostClock.Nanoseconds(header.ExitedAt, frequency);
        long leftAt = header.LeftAt != 0 ? header.LeftAt : header.ExitedAt;
        Events = Held(header, MemoryMarshal.Cast<byte, TraceEvent>(file[(int)header.EventsAt..]), out int beforeGap);
        Dropped = Math.Max(header.Count - header.Repeated - Events.Length, 0);
        Shortened = header.Shortened;
        ReadOnlySpan<long> totals = MemoryMarshal.Cast<byte, long>(file[TraceHeader.Bytes..(int)header.TextsAt]);
        for (int peer = 0; peer < totals.Length; peer++) AddWait(peer < header.Ranks ? peer : TraceEvent.Unknown, totals[peer], frequency);
        long waited = header.Waited + AddUnfinishedWait(header.ActiveAt, leftAt, frequency);
        WaitingShare = Math.Clamp((double)waited / Math.Max(leftAt - header.JoinedAt, 1), 0, 1);
        for (int i = 0; i < Events.Length; i++)
        {
            ref TraceEvent recorded = ref Events[i];
            bool isOpen = !recorded.IsMessage && recorded.End == 0;
            if (isOpen) Unfinished.Add(i);
            recorded.Start = HostClock.Nanoseconds(recorded.Start, frequency);
            if (!recorded.IsMessage) recorded.End = isOpen ? Math.Max(ExitedAt, recorded.Start) : HostClock.Nanoseconds(recorded.End, frequency);
        }

        if (Dropped > 0) Gap = GapAt(beforeGap);
    }

    public int Rank { get; }

    public TraceEvent[] Events { get; }

    /// <summary>The places of the spans that never ended.</summary>
    public HashSet<int> Unfinished { get; } = [];

    public long JoinedAt { get; }

    public long ExitedAt { get; }

    public long Dropped { get; }

    /// <inheritdoc cref="TraceHeader.Shortened"/>
    public long Shortened { get; }

    /// <summary>The stretch whose events were dropped.</summary>
    public (long From, long To)? Gap { get; }

    public double WaitingShare { get; }

    /// <summary>Nanoseconds by rank, with <see cref="TraceEvent.Unknown"/> for the rest. Dropped events count too.</summary>
    public Dictionary<int, long> WaitedFor { get; } = [];

    /// <summary>Null when the rank recorded nothing, or its host was lost while the file came.</summary>
    public static RankTrace? Parse(int rank, ReadOnlySpan<byte> file)
    {
        if (file.Length < TraceHeader.Bytes) return null;
        TraceHeader header = MemoryMarshal.Read<TraceHeader>(file);
        return header.JoinedAt != 0 && file.Length == header.UsedBytes ? new RankTrace(rank, header, file) : null;
    }

    public string TextAt(int place)
    {
        if (_decoded.TryGetValue(place, out string? text)) return text;
        bool isStored = place >= 0 && place + sizeof(ushort) <= _texts.Length;
        ReadOnlySpan<byte> rest = isStored ? _texts.AsSpan(place + sizeof(ushort)) : [];
        int length = isStored ? Math.Min(BitConverter.ToUInt16(_texts, place), rest.Length) : 0;
        return _decoded[place] = Encoding.UTF8.GetString(rest[..length]);
    }

    private static TraceEvent[] Held(in TraceHeader header, ReadOnlySpan<TraceEvent> slots, out int beforeGap)
    {
        beforeGap = Math.Min(header.Lasting, slots.Length);
        List<TraceEvent> held = [.. slots[..beforeGap]];
        for (long number = Math.Max(header.Lasting, header.Count - header.Capacity); number < header.Count; number++)
        {
            if (header.StillHolds(number)) held.Add(slots[header.SlotOf(number)]);
        }

        return [.. held];
    }

    // The first after it may be a long span that began earlier, and was written anew at its end.
    private (long From, long To) GapAt(int place)
    {
        long from = Events[place - 1].Start;
        return (from, Math.Max(from, Events.Skip(place).Take(2).Max(later => later.Start)));
    }

    /// <summary>Counts the latest of the waits that never ended, and returns its ticks.</summary>
    private long AddUnfinishedWait(long activeAt, long leftAt, long frequency)
    {
        int place = Array.FindLastIndex(Events, span => span is { IsWait: true, End: 0 });
        if (place < 0) return 0;
        long ticks = Math.Max(leftAt - Math.Max(Events[place].Start, activeAt), 0);
        AddWait(Events[place].Peer, ticks, frequency);
        return ticks;
    }

    private void AddWait(int peer, long ticks, long frequency)
    {
        if (ticks <= 0) return;
        CollectionsMarshal.GetValueRefOrAddDefault(WaitedFor, Math.Max(peer, TraceEvent.Unknown), out _) += HostClock.Nanoseconds(ticks, frequency);
    }
}
