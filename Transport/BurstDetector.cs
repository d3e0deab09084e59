using System.Diagnostics;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>Tells a lone started send, which should leave at once, from one of many, which are better gathered.</summary>
internal struct BurstDetector
{
    // Sends that come further apart than this many writes would take gain little from sharing one.
    private const int WritesPerGap = 8;

    private long _writtenAt, _writeTicks, _polls;

    /// <summary>A caller that has not polled since its last write, a moment ago, is starting many sends.</summary>
    public readonly bool IsOn(long polls) =>
        _polls == polls && Stopwatch.GetTimestamp() - _writtenAt < WritesPerGap * _writeTicks;

    public void OnWritten(long polls, long startedAt)
    {
        (_polls, _writtenAt) = (polls, Stopwatch.GetTimestamp());
        // A write that was preempted says nothing about the next.
        _writeTicks = Math.Min(_writtenAt - startedAt, _writeTicks == 0 ? Pace.Brief : 2 * _writeTicks);
    }
}
