namespace Weft.Launcher;

internal sealed record ProgramSpec(string[] Command, string Folder, Dictionary<string, string> Variables, Binding Binding, bool UsesWeftAsMpich)
{
    /// <summary>What its ranks will see: the value that a flag gives, or else weftrun's own.</summary>
    public string? ValueOf(string variable) => Variables.GetValueOrDefault(variable) ?? Environment.GetEnvironmentVariable(variable);
}

internal sealed record PlacedRank(string Host, int Program);

/// <summary>What to run where.</summary>
internal sealed record JobPlan(List<ProgramSpec> Programs, List<PlacedRank> Ranks, RemoteShell Shell)
{
    public bool ForwardsInput { get; init; }

    public bool KeepsGoing { get; init; }

    public bool TagsOutput { get; init; }

    public string? OutputFolder { get; init; }

    public string? TraceFile { get; init; }

    /// <summary>How many events each rank's timeline keeps; zero without a <see cref="TraceFile"/>.</summary>
    public int TraceEvents { get; init; }

    public TimeSpan? Timeout { get; init; }

    public TimeSpan Grace { get; init; }
}
