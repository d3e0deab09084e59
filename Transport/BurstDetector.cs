using System.Diagnostics;

namespace Weft.Transport;

/// <summary>Tells a lone started send, which should leave at once, from one of many, which are better gathered.</summary>
internal struct BurstDetector
{
    private static readonly long Gap = Stopwatch.Frequency / 20_000;

    private long _writtenAt, _polls;

    /// <summary>A caller that has not polled since its last write, a moment ago, is starting many sends.</summary>
    public readonly bool IsOn(long polls) => _polls == polls && Stopwatch.GetTimestamp() - _writtenAt < Gap;

    public void OnWritten(long polls) => (_polls, _writtenAt) = (polls, Stopwatch.GetTimestamp());
}
