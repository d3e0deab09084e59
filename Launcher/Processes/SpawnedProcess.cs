using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>A child on Linux, in another process group than weftrun.</summary>
internal sealed unsafe class SpawnedProcess : ChildProcess
{
    public SpawnedProcess(ProcessStart start, int group, params (int Own, int Childs)[] further)
    {
        (DescriptorStream theirInput, Input) = DescriptorStream.Pipe();
        (Output, DescriptorStream theirOutput) = DescriptorStream.Pipe();
        (Error, DescriptorStream theirError) = DescriptorStream.Pipe();
        using (theirInput)
        using (theirOutput)
        using (theirError)
        {
            // A child starts with the affinity of the thread that made it.
            int[]? ownCpus = start.Cpus is null ? null : CpuBinding.SwapForThisThread(start.Cpus);
            Id = Spawner.Start(start, [(theirInput.Descriptor, 0), (theirOutput.Descriptor, 1), (theirError.Descriptor, 2), .. further], group);
            if (ownCpus is not null) CpuBinding.SwapForThisThread(ownCpus);
        }
    }

    public override Ending AwaitExit()
    {
        int status = 0;
        while (Posix.waitpid(Id, &status, 0) < 0)
        {
            if (Marshal.GetLastPInvokeError() != Posix.Interrupted) throw Posix.Failure(Marshal.GetLastPInvokeError());
        }

        HasExited = true;
        return new Ending((status >> 8) & 0xFF, status & 0x7F);
    }

    public override void Kill()
    {
        if (!HasExited) _ = Posix.kill(Id, Signals.Kill);
    }
}
