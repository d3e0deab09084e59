using System.Globalization;
using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Puts the ranks in one process group, led by a janitor that clears up even when weftrun is killed.</summary>
/// <remarks>The janitor waits for the end of a pipe that only this process holds. While it lives the group's id cannot be reused.</remarks>
internal sealed unsafe class LinuxProcessGroup : IProcessGroup
{
    private const string JanitorScript = """trap '' HUP INT QUIT TERM; read -r _; rm -rf -- "$1" /dev/shm/"${1##*/}"-*; kill -s KILL 0""";

    private readonly DescriptorStream _lifeline;
    private readonly int _janitor;
    private int _isDisposed;

    public LinuxProcessGroup(string jobFolder)
    {
        (DescriptorStream reader, _lifeline) = DescriptorStream.Pipe();
        using (reader) _janitor = Spawn(["/bin/sh", "-c", JanitorScript, "weftrun-janitor", jobFolder], "/", new() { ["PATH"] = "/usr/bin:/bin" }, [reader], group: 0);
    }

    public RankProcess Start(RankStart start)
    {
        (DescriptorStream theirInput, DescriptorStream input) = DescriptorStream.Pipe();
        (DescriptorStream output, DescriptorStream theirOutput) = DescriptorStream.Pipe();
        (DescriptorStream error, DescriptorStream theirError) = DescriptorStream.Pipe();
        (DescriptorStream pmi, DescriptorStream theirPmi) = DescriptorStream.SocketPair();
        using (theirInput)
        using (theirOutput)
        using (theirError)
        using (theirPmi)
        {
            start.Environment["PMI_FD"] = theirPmi.Descriptor.ToString(CultureInfo.InvariantCulture);
            // A child starts with the affinity of the thread that made it.
            int[]? ownCpus = start.Cpus is null ? null : CpuBinding.SwapForThisThread(start.Cpus);
            int id = Spawn(start.Command, start.Folder, start.Environment, [theirInput, theirOutput, theirError, theirPmi], _janitor);
            if (ownCpus is not null) CpuBinding.SwapForThisThread(ownCpus);
            return new RankProcess(id, input, output, error, () => pmi, () => AwaitExit(id));
        }
    }

    public void Terminate()
    {
        if (Volatile.Read(ref _isDisposed) == 0) _ = Posix.kill(-_janitor, Posix.SigTerm);
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isDisposed, 1) != 0) return;
        // The janitor is never reaped, so its id stays reserved for as long as this process could use it.
        _ = Posix.kill(-_janitor, Posix.SigKill);
        _lifeline.Dispose();
    }

    private static int AwaitExit(int id)
    {
        int status = 0;
        while (Posix.waitpid(id, &status, 0) < 0)
        {
            if (Marshal.GetLastPInvokeError() != Posix.Interrupted) return 1;
        }

        return (status & 0x7F) == 0 ? (status >> 8) & 0xFF : -(status & 0x7F);
    }

    /// <summary>The first three streams become the standard ones; a fourth keeps its number.</summary>
    private static int Spawn(string[] command, string folder, Dictionary<string, string> environment, DescriptorStream[] streams, int group)
    {
        const short SetsGroup = 2, ResetsSignals = 4;
        const int OpaqueBytes = 512, SigPipe = 13;
        byte* actions = stackalloc byte[OpaqueBytes], attributes = stackalloc byte[OpaqueBytes];
        // .NET ignores SIGPIPE, and children would inherit that.
        ulong* signals = stackalloc ulong[16];
        signals[0] = 1UL << (SigPipe - 1);
        int error = Posix.posix_spawn_file_actions_init(actions) | Posix.posix_spawnattr_init(attributes) | Posix.posix_spawn_file_actions_addchdir_np(actions, folder)
            | Posix.posix_spawnattr_setflags(attributes, SetsGroup | ResetsSignals) | Posix.posix_spawnattr_setpgroup(attributes, group) | Posix.posix_spawnattr_setsigdefault(attributes, signals);
        for (int i = 0; i < streams.Length; i++) error |= Posix.posix_spawn_file_actions_adddup2(actions, streams[i].Descriptor, i < 3 ? i : streams[i].Descriptor);
        var variables = new List<string?>();
        foreach ((string name, string value) in environment) variables.Add(name + "=" + value);
        int id = 0;
        if (error == 0) error = Posix.posix_spawn(&id, command[0], actions, attributes, [.. command, null], [.. variables, null]);
        _ = Posix.posix_spawn_file_actions_destroy(actions);
        return error == 0 ? id : throw Posix.Failure(error);
    }
}
