namespace Weft.Launcher;

/// <summary>The ranks of one job on this host, and whatever they start. Disposing kills them all, and so does the end of weftrun.</summary>
internal interface IProcessGroup : IDisposable
{
    /// <summary>Whether any still runs, also one whose rank has ended.</summary>
    bool HasMembers { get; }

    /// <returns>The rank, and weftrun's end of its PMI_FD if it has one.</returns>
    /// <exception cref="IOException">The program cannot be started.</exception>
    (ChildProcess Rank, DescriptorStream? Pmi) Start(ProcessStart start);

    /// <summary>Asks them to end.</summary>
    void Terminate();

    void Suspend();

    void Resume();

    /// <summary>Sends a signal to those that it would not kill, and says how many they were.</summary>
    int Notify(int signal);
}
