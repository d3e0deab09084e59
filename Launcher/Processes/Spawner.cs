using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Starts a process on Linux with chosen descriptors and group, which <see cref="System.Diagnostics.Process"/> cannot.</summary>
/// <remarks>It uses nothing newer than glibc 2.27, the oldest that .NET runs on.</remarks>
internal static unsafe class Spawner
{
    /// <summary>In place of the id of a group to join.</summary>
    public const int OwnGroup = 0, OwnSession = -1;

    private const int NoSuchFile = 2, NotExecutable = 8, OpaqueBytes = 512;

    private static readonly Lock FolderGate = new();

    /// <param name="start">What to run.</param>
    /// <param name="descriptors">Each with the number that the child knows it by, which must differ from its own.</param>
    /// <param name="group">The process group.</param>
    public static int Start(ProcessStart start, (int Own, int Childs)[] descriptors, int group)
    {
        string program = start.Command[0];
        int error = TryStart(start, descriptors, group, out int id);
        if (error == NotExecutable && Executables.IsText(program))
        {
            error = TryStart(start with { Command = ["/bin/sh", .. start.Command] }, descriptors, group, out id);
        }

        return error switch
        {
            0 => id,
            NoSuchFile when File.Exists(program) => throw new IOException(Executables.WhatIsMissing(program)),
            NotExecutable => throw new IOException("it is not a program for this system and processor"),
            _ => throw Posix.Failure(error),
        };
    }

    private static int TryStart(ProcessStart start, (int Own, int Childs)[] descriptors, int group, out int id)
    {
        const short SetsGroup = 2, ResetsSignals = 4, SetsSession = 0x80;
        byte* actions = stackalloc byte[OpaqueBytes], attributes = stackalloc byte[OpaqueBytes];
        // .NET ignores SIGPIPE, and children would inherit that.
        ulong* signals = stackalloc ulong[Posix.SignalSetWords];
        signals[0] = 1UL << (Signals.Pipe - 1);
        int error = Posix.posix_spawn_file_actions_init(actions) | Posix.posix_spawnattr_init(attributes);
        error |= Posix.posix_spawnattr_setflags(attributes, (short)(ResetsSignals | (group == OwnSession ? SetsSession : SetsGroup)));
        error |= Posix.posix_spawnattr_setpgroup(attributes, Math.Max(group, OwnGroup)) | Posix.posix_spawnattr_setsigdefault(attributes, signals);
        foreach ((int own, int childs) in descriptors) error |= Posix.posix_spawn_file_actions_adddup2(actions, own, childs);
        id = 0;
        if (error == 0) error = SpawnInFolder(start, actions, attributes, out id);
        _ = Posix.posix_spawn_file_actions_destroy(actions);
        return error;
    }

    // The child takes this process's folder. By now weftrun uses only full paths, so it need not go back.
    private static int SpawnInFolder(ProcessStart start, byte* actions, byte* attributes, out int id)
    {
        var variables = new List<string?>();
        foreach ((string name, string value) in start.Environment) variables.Add(name + "=" + value);
        lock (FolderGate)
        {
            id = 0;
            if (Posix.chdir(start.Folder) != 0)
            {
                throw new IOException($"cannot enter {start.Folder}: {Marshal.GetLastPInvokeErrorMessage()}");
            }

            return Posix.posix_spawn(out id, start.Command[0], actions, attributes, [.. start.Command, null], [.. variables, null]);
        }
    }
}
