namespace Weft.Launcher;

/// <summary>How a process ended: by a signal, or else with a code.</summary>
internal readonly record struct Ending(int Code, int Signal = 0);

/// <summary>A rank, or the ssh to a host. Its standard streams are pipes, and the terminal's keys do not reach it.</summary>
internal abstract class ChildProcess
{
    public int Id { get; protected init; }

    public Stream Input { get; protected init; } = Stream.Null;

    public Stream Output { get; protected init; } = Stream.Null;

    public Stream Error { get; protected init; } = Stream.Null;

    /// <summary>True once <see cref="AwaitExit"/> has seen it end.</summary>
    public bool HasExited { get; protected set; }

    /// <summary>Starts a program that is no rank. A bare name is looked for on weftrun's own PATH.</summary>
    /// <exception cref="IOException">It cannot be started.</exception>
    public static ChildProcess StartHelper(string[] command, string folder, Dictionary<string, string> variables)
    {
        bool isBare = Path.GetFileName(command[0]) == command[0];
        string? program = isBare ? Executables.Search(command[0], Environment.GetEnvironmentVariable("PATH"), folder) : command[0];
        var start = new ProcessStart([program ?? throw new IOException("it is not on the PATH"), .. command[1..]], folder, variables);
        return Posix.IsUsed ? new SpawnedProcess(start, Spawner.OwnSession) : new ManagedProcess(start);
    }

    /// <summary>For one caller, who may ask to hear when the terminal stops it.</summary>
    public abstract Ending AwaitExit(Action? onStoppedByTerminal = null);

    /// <summary>Also what it has started, if it is a helper.</summary>
    public abstract void Kill();
}

/// <param name="Command">The program's path, and its arguments.</param>
/// <param name="Folder">Its working folder.</param>
/// <param name="Environment">All of its variables.</param>
/// <param name="Cpus">The processors that it is bound to, if any.</param>
internal sealed record ProcessStart(string[] Command, string Folder, Dictionary<string, string> Environment, int[]? Cpus = null);
