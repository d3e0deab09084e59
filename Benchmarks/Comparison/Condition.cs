using System.Diagnostics;

namespace Weft.Bench;

/// <summary>What is wrong with the machine during a trial. Every library gets the same.</summary>
internal enum Condition
{
    Quiet,
    SlowYield,
    BusyCores,
}

/// <summary>A process for each processor that is no part of the job and never yields, as a compiler or a browser may be.</summary>
internal sealed class BusyProcesses : IDisposable
{
    // Each ends with this process, however that ends.
    private readonly Process[] _loops = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => Process.Start("sh", ["-c", "while kill -0 $PPID 2>/dev/null; do :; done"]))];

    public void Dispose()
    {
        foreach (Process loop in _loops)
        {
            loop.Kill();
            loop.WaitForExit();
            loop.Dispose();
        }
    }
}
