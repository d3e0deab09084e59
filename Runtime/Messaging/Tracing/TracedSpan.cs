using Weft.Launch;

namespace Weft.Runtime.Messaging.Tracing;

/// <summary>A span of the timeline that has begun. Its owner may fill in more of the event before it ends.</summary>
internal struct TracedSpan(Timeline timeline) : IDisposable
{
    public TraceEvent Event;

    /// <summary>Its place among the timeline's events.</summary>
    public long Number;

    /// <summary>From when it has yet to be added to the totals.</summary>
    public long CountedUntil;

    /// <summary>Null in the default value, which stands for no span.</summary>
    public readonly Timeline? Timeline => timeline;

    public void Dispose() => timeline?.End(ref this);
}
