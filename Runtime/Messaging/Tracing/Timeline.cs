using System.Diagnostics;
using Weft.Launch;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Tracing;

/// <summary>Records a rank's waits and messages for <c>weftrun --trace</c>, from any thread and also under a guard.</summary>
/// <remarks>A span is written when it begins and again when it ends, so the file of a job that hangs shows the waits that never did.</remarks>
internal sealed class Timeline
{
    private readonly TraceFile _file;
    private readonly Func<int, string> _nameOfSequencedCall;
    private BackoffLock<TestAndTestAndSet> _lock = new();

    /// <param name="file">Where it goes.</param>
    /// <param name="nameOfSequencedCall">Finds in the tag of a sequenced message the call that it belongs to.</param>
    public Timeline(TraceFile file, Func<int, string> nameOfSequencedCall) => (_file, _nameOfSequencedCall) = (file, nameOfSequencedCall);

    /// <summary>That of the rank which weftrun started, for the waits that know no rank.</summary>
    public static Timeline? OfProcess { get; set; }

    /// <summary>Begins a wait of the calling thread, for no rank in particular.</summary>
    public TracedSpan Wait(string name) =>
        Begin(name, new TraceEvent { Kind = TraceKind.Wait, Peer = TraceEvent.Unknown, Tag = TraceEvent.Unknown });

    /// <summary>Begins a stretch in which the calling thread does the program's work.</summary>
    public TracedSpan Work(string name) =>
        Begin(name, new TraceEvent { Kind = TraceKind.Activity, Peer = TraceEvent.Unknown, Tag = TraceEvent.Unknown });

    /// <summary>Begins a call that consists of other waits.</summary>
    public TracedSpan Call(string name, TraceKind kind = TraceKind.Wait) =>
        Begin(name, new TraceEvent { Kind = kind, Peer = TraceEvent.Unknown, Tag = TraceEvent.Unknown, HasSteps = true });

    public TracedSpan WaitFor(Operation operation, TraceKind kind)
    {
        var wait = new TraceEvent { Kind = kind, Peer = operation.AwaitedRank };
        string name = Describe(operation, TagOf(operation), ref wait);
        return Begin(name, wait);
    }

    /// <summary>For a wait in many short steps: begins it, or opens it again as if it had never ended.</summary>
    public void Continue(ref TracedSpan wait, string name)
    {
        if (wait.Timeline is null)
        {
            wait = Wait(name);
            return;
        }

        wait.Event.End = 0;
        _lock.Acquire();
        wait.Number = _file.Replace(wait.Number, wait.Event);
        _lock.Release();
    }

    public void End(ref TracedSpan span)
    {
        long now = Stopwatch.GetTimestamp();
        span.Event.End = now;
        _lock.Acquire();
        span.Number = _file.Replace(span.Number, span.Event);
        if (span.Event.IsWait) OnWaitEnded(span, now);
        _lock.Release();
        span.CountedUntil = now;
    }

    /// <summary>Gives one of the program's spans the name and details that it has come to have.</summary>
    public void Rename(ref TracedSpan span, string name, string details)
    {
        CallerThread thread = CallerThread.Current;
        _lock.Acquire();
        if (_file.PlaceOf(name, TextUse.ActivityName) is not TraceHeader.NoText and int place) span.Event.Name = place;
        if (details != "") span.Event.Details = _file.PlaceOf(details, TextUse.Details);
        bool lacksDetails = details != "" && span.Event.Details == TraceHeader.NoText;
        if (lacksDetails || span.Event.Name == TraceHeader.NoText) _file.Header.Shortened++;
        if (TrackOf(thread) != span.Event.Track) span.Event.Kind = TraceKind.RoamingActivity;
        _lock.Release();
    }

    /// <summary>Notes a send as it is now, since it may be reused as soon as it has started.</summary>
    public TracedMessage Before(SendOperation send)
    {
        var sent = new TraceEvent { Kind = TraceKind.Sent, Start = Stopwatch.GetTimestamp(), Bytes = send.Buffer.Length };
        string name = Describe(send, send.Key.Tag, ref sent);
        return new TracedMessage(name, send.Author, sent);
    }

    /// <summary>Before the receive is completed.</summary>
    public void OnMatched(ReceiveOperation receive, int sender, Status message, long number)
    {
        var received = new TraceEvent { Kind = TraceKind.Received, Start = Stopwatch.GetTimestamp(), Bytes = message.Bytes };
        string name = Describe(receive, message.Tag, ref received);
        Add(new TracedMessage(name, receive.Author, received), sender, receive.Vni.Index, number);
    }

    /// <param name="message">What it is.</param>
    /// <param name="peer">Its other end.</param>
    /// <param name="lane">Its VNI.</param>
    /// <param name="number">Its place among the envelopes between the two.</param>
    /// <param name="isProgramsDoing">Whether the program has just asked for it, and so is not waiting.</param>
    public void Add(in TracedMessage message, int peer, int lane, long number, bool isProgramsDoing = false)
    {
        TraceEvent added = message.Event with { Peer = peer, Lane = (byte)lane, End = number };
        _lock.Acquire();
        added.Track = TrackOf(message.Author);
        if (added.IsStep) added.Name = _file.PlaceOf(message.Name);
        _file.Add(added);
        if (isProgramsDoing) _file.Header.ActiveAt = Math.Max(_file.Header.ActiveAt, added.Start);
        _lock.Release();
    }

    /// <summary>Forgets the trials of the transports. No other thread uses it yet.</summary>
    public void OnJoined() => _file.Restart(Stopwatch.GetTimestamp());

    /// <summary>Waits that are still open count until now.</summary>
    public void OnLeft() => Volatile.Write(ref _file.Header.LeftAt, Stopwatch.GetTimestamp());

    private static bool IsSequenced(Operation operation) => (operation.Key.Context & MatchKey.SequencedBit) != 0;

    private static int TagOf(Operation operation) => operation switch
    {
        // Its key has only a part of the tag.
        ReceiveOperation receive when IsSequenced(receive) => receive.ExpectedTag,
        ReceiveOperation or SendOperation or ProbeOperation => operation.Key.Tag,
        _ => TraceEvent.Unknown,
    };

    private TracedSpan Begin(string name, TraceEvent begun)
    {
        CallerThread thread = CallerThread.Current;
        begun.Start = Stopwatch.GetTimestamp();
        _lock.Acquire();
        begun.Track = TrackOf(thread);
        begun.Name = _file.PlaceOf(name, begun.Kind == TraceKind.Activity ? TextUse.ActivityName : TextUse.Own);
        long number = _file.Add(begun);
        _lock.Release();
        return new TracedSpan(this) { Event = begun, Number = number, CountedUntil = begun.Start };
    }

    /// <summary>Returns its name.</summary>
    private string Describe(Operation operation, int tag, ref TraceEvent described)
    {
        bool isSequenced = IsSequenced(operation);
        described.IsStep = isSequenced;
        described.Tag = isSequenced ? TraceEvent.Unknown : tag;
        return isSequenced ? _nameOfSequencedCall(tag) : operation.Name;
    }

    // Under the lock from here on.

    private int TrackOf(CallerThread thread) => thread.Track ??= _file.AddText(thread.Description, TextUse.ThreadName);

    // Only the time since the rank last did something counts. A receive that is kept open in the background is no long wait.
    private void OnWaitEnded(in TracedSpan wait, long now)
    {
        ref TraceHeader header = ref _file.Header;
        long end = header.LeftAt == 0 ? now : header.LeftAt;
        long waited = Math.Max(end - Math.Max(wait.CountedUntil, header.ActiveAt), 0);
        header.Waited += waited;
        if (!wait.Event.HasSteps) _file.WaitedFor(wait.Event.Peer) += waited;
        header.ActiveAt = Math.Max(header.ActiveAt, end);
    }
}

/// <summary>A send or receive for the timeline, which goes on the track of the thread that asked for it.</summary>
internal readonly record struct TracedMessage(string Name, CallerThread Author, TraceEvent Event);
