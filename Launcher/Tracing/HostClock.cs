using System.Diagnostics;

namespace Weft.Launcher;

/// <summary>Translates another host's stopwatch to this one's, by asking it the time now and then. Times are in nanoseconds.</summary>
/// <remarks>This is Cristian's method: an answer was given halfway through its round trip, give or take half of that trip.</remarks>
internal sealed class HostClock(Action<Packet> send)
{
    private const int QuestionsAtOnce = 16, PauseMilliseconds = 500;

    private readonly Lock _gate = new();
    private readonly Queue<Sample> _latest = [];
    private Sample? _earliest;
    private long _askedAt;
    private int _answers;

    public static long Now => Nanoseconds(Stopwatch.GetTimestamp(), Stopwatch.Frequency);

    public static long Nanoseconds(long ticks, long frequency) =>
        frequency == 1_000_000_000 ? ticks : (long)((Int128)ticks * 1_000_000_000 / frequency);

    /// <summary>For an agent.</summary>
    public static Packet Answer() => new(PacketKind.Time, 0, 0, BitConverter.GetBytes(Now));

    public void Ask()
    {
        Volatile.Write(ref _askedAt, Now);
        send(new Packet(PacketKind.AskTime));
    }

    public void OnAnswer(Packet answer)
    {
        long trip = Now - Volatile.Read(ref _askedAt);
        long theirs = BitConverter.ToInt64(answer.Data);
        Add(new Sample(theirs, _askedAt + (trip / 2) - theirs, trip / 2));
        if (_answers < QuestionsAtOnce) Ask();
        else _ = Task.Delay(PauseMilliseconds).ContinueWith(_ => Ask(), TaskScheduler.Default);
    }

    /// <summary>Once no more answers come.</summary>
    public Func<long, long> Translation()
    {
        lock (_gate)
        {
            if (_earliest is not { } first) return time => time;
            Sample last = _latest.MinBy(sample => sample.Doubt) ?? first;
            bool hasDrifted = Math.Abs(last.Offset - first.Offset) > first.Doubt + last.Doubt;
            double drift = hasDrifted ? (double)(last.Offset - first.Offset) / (last.Time - first.Time) : 0;
            Sample anchor = last.Doubt < first.Doubt ? last : first;
            return time => time + anchor.Offset + (long)(drift * (time - anchor.Time));
        }
    }

    private void Add(Sample sample)
    {
        lock (_gate)
        {
            if (++_answers > QuestionsAtOnce) _latest.Enqueue(sample);
            else if (_earliest is null || sample.Doubt < _earliest.Doubt) _earliest = sample;
            if (_latest.Count > QuestionsAtOnce) _latest.Dequeue();
        }
    }

    private sealed record Sample(long Time, long Offset, long Doubt);
}
