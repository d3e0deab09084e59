namespace Weft.Launcher;

/// <summary>How to start one rank.</summary>
internal sealed record RankStart(int Rank, int Size, string[] Command, string Folder, Dictionary<string, string> Environment, int[]? Cpus);

/// <summary>A running rank.</summary>
/// <param name="Id">Its process id.</param>
/// <param name="Input">Its standard input.</param>
/// <param name="Output">Its standard output.</param>
/// <param name="Error">Its standard error.</param>
/// <param name="AwaitPmi">Blocks until there is a PMI connection; null when the rank ended without one.</param>
/// <param name="AwaitExit">Blocks, and returns the exit code, or minus the signal.</param>
internal sealed record RankProcess(int Id, Stream Input, Stream Output, Stream Error, Func<Stream?> AwaitPmi, Func<int> AwaitExit);

/// <summary>The ranks of one job on this host, and whatever they start. Disposing kills them all.</summary>
internal interface IProcessGroup : IDisposable
{
    /// <exception cref="IOException">The program cannot be started.</exception>
    RankProcess Start(RankStart start);

    /// <summary>Asks them to end.</summary>
    void Terminate();
}
