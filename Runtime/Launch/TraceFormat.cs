using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Launch;

internal enum TraceKind : byte
{
    /// <summary>A thread waits.</summary>
    Wait,

    /// <summary>A task waits, and no thread with it.</summary>
    Await,

    /// <summary>A started call runs, whether or not anyone waits for it.</summary>
    Started,

    /// <summary>One of the program's own spans.</summary>
    Activity,

    /// <summary>The same, when it ended on another thread than it began on.</summary>
    RoamingActivity,

    /// <summary>A message has left.</summary>
    Sent,

    /// <summary>A receive has met its message.</summary>
    Received,
}

/// <summary>One span or message of a rank's timeline. Times are in the ticks of its host's stopwatch.</summary>
internal struct TraceEvent
{
    public const int Unknown = -1;

    /// <summary>Follows each key and each value of the details.</summary>
    public const char DetailEnd = '\0';

    public long Start;

    /// <summary>Zero while a span is open. A message has its number here, which counts from 1 for each sender, receiver and lane.</summary>
    public long End;

    public long Bytes;

    /// <summary>Places among the texts. The track's text names a thread, and the details are an activity's tags.</summary>
    public int Track, Name, Details;

    /// <summary>A rank of the world.</summary>
    public int Peer;

    public int Tag;

    public TraceKind Kind;

    /// <summary>Whether it is only a part of the call that it is named after.</summary>
    public bool IsStep;

    /// <summary>Whether the ranks that it waits for are named by the spans inside it.</summary>
    public bool HasSteps;

    public byte Lane;

    public readonly bool IsMessage => Kind is TraceKind.Sent or TraceKind.Received;

    public readonly bool IsWait => Kind is TraceKind.Wait or TraceKind.Await;
}

/// <summary>The start of the file into which a rank records its timeline. The host's agent makes it, and sends it on at the end.</summary>
/// <remarks>
/// The rank maps the file, so what it has recorded outlives a kill. After the header come the ticks spent waiting for each rank
/// and for nobody in particular, then the texts, each a length and its UTF-8, and then the events. Once those have filled
/// their room, the first half stays and the second is a ring.
/// </remarks>
[StructLayout(LayoutKind.Sequential, Size = Bytes)]
internal struct TraceHeader
{
    public const int Bytes = 128, CurrentVersion = 1;

    /// <summary>The first text is empty, and stands for those that found no room.</summary>
    public const int NoText = 0;

    private const int TextBytesPerEvent = 16;

    // The agent writes these.
    public int Version, Ranks, Capacity;
    public long Frequency, ExitedAt;

    // The rank writes these.
    public int TextBytes;
    public long Count, JoinedAt, LeftAt;

    /// <summary>How many spans were overwritten while they were open, and so are counted twice.</summary>
    public long Repeated;

    /// <summary>How many activities found no room for their name or their details.</summary>
    public long Shortened;

    /// <summary>The time spent in the waits that have ended.</summary>
    public long Waited;

    /// <summary>When a wait last ended, or the program last sent something. No wait counts from before then.</summary>
    public long ActiveAt;

    public readonly int TextRoom => Capacity * TextBytesPerEvent;

    public readonly long TextsAt => Bytes + ((Ranks + 1L) * sizeof(long));

    public readonly long EventsAt => TextsAt + TextRoom;

    public readonly long FileBytes => EventsAt + ((long)Capacity * Unsafe.SizeOf<TraceEvent>());

    public readonly long UsedBytes => EventsAt + (Math.Clamp(Count, 0, Capacity) * Unsafe.SizeOf<TraceEvent>());

    /// <summary>How many events at the start are never overwritten.</summary>
    public readonly int Lasting => Capacity / 2;

    /// <summary>Where the event of that number lies, or lay.</summary>
    public readonly int SlotOf(long number) => number < Capacity ? (int)number : Lasting + (int)((number - Lasting) % (Capacity - Lasting));

    /// <summary>The oldest in the ring counts as lost, since a rank may be killed while it overwrites that one.</summary>
    public readonly bool StillHolds(long number) => number < Lasting || Count - number < Capacity - Lasting;
}
