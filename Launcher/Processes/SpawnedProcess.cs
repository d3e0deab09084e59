using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>A child on Linux, in another process group than weftrun.</summary>
internal sealed unsafe class SpawnedProcess : ChildProcess
{
    private readonly bool _leadsGroup;

    public SpawnedProcess(ProcessStart start, int group, params (int Own, int Childs)[] further)
    {
        _leadsGroup = group is Spawner.OwnGroup or Spawner.OwnSession;
        (DescriptorStream theirInput, Input) = DescriptorStream.Pipe();
        (Output, DescriptorStream theirOutput) = DescriptorStream.Pipe();
        (Error, DescriptorStream theirError) = DescriptorStream.Pipe();
        using (theirInput)
        using (theirOutput)
        using (theirError)
        {
            // A child starts with the affinity of the thread that made it.
            int[]? ownCpus = start.Cpus is null ? null : CpuBinding.SwapForThisThread(start.Cpus);
            Id = Spawner.Start(
                start,
                [(theirInput.Descriptor, 0), (theirOutput.Descriptor, 1), (theirError.Descriptor, 2), .. further],
                group);
            if (ownCpus is not null) CpuBinding.SwapForThisThread(ownCpus);
        }
    }

    public override Ending AwaitExit(Action? onStoppedByTerminal = null)
    {
        const int AlsoStops = 2, IsStopped = 0x7F;
        while (true)
        {
            int status;
            if (Posix.waitpid(Id, &status, AlsoStops) < 0)
            {
                if (Marshal.GetLastPInvokeError() != Posix.Interrupted) throw Posix.Failure(Marshal.GetLastPInvokeError());
                continue;
            }

            (int code, int signal) = ((status >> 8) & 0xFF, status & 0x7F);
            HasExited = signal != IsStopped;
            if (HasExited) return new Ending(code, signal);
            if (code == Signals.TerminalInput || code == Signals.TerminalOutput) onStoppedByTerminal?.Invoke();
        }
    }

    public override void Kill()
    {
        if (!HasExited) _ = Posix.kill(_leadsGroup ? -Id : Id, Signals.Kill);
    }
}
