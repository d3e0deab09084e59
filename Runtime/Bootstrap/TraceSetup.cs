using System.Runtime.CompilerServices;
using Weft.Launch;
using Weft.Runtime.Collectives;
using Weft.Runtime.Messaging.Tracing;
using Weft.Runtime.Words;

namespace Weft.Runtime.Bootstrap;

/// <summary>Starts a rank's timeline, if weftrun has made a file for it.</summary>
internal static class TraceSetup
{
    public static Timeline? TryOpen(IBootstrap bootstrap)
    {
        string? path = bootstrap is PmiClient ? JobFolder.OfThisJob?.TracePath(bootstrap.Rank) : null;
        return File.Exists(path) ? Open(path, bootstrap.Rank) : null;
    }

    /// <summary>Once the transports have been tried.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Start(Timeline timeline)
    {
        timeline.OnJoined();
        new ActivitySpans(timeline).Listen();
        Timeline.OfProcess = timeline;
    }

    // Apart, so that an untraced rank loads no further assembly.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Timeline? Open(string path, int rank)
    {
        try
        {
            return TraceFile.TryOpen(path) is { } file ? new Timeline(file, CollectiveTag.NameOf) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Warning.Say($"rank {rank}: cannot record its timeline: {error.Message}");
            return null;
        }
    }
}
