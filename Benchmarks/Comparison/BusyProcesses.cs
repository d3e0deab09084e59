using System.Diagnostics;

namespace Weft.Bench;

/// <summary>A busy process for each processor. Like a compiler or a browser, it is no part of the job and never yields.</summary>
internal sealed class BusyProcesses : IDisposable
{
    // Each ends with this process, however that ends.
    private const string Loop = "while kill -0 $PPID 2>/dev/null; do :; done";

    private readonly Process[] _loops =
        [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => Process.Start("sh", ["-c", Loop]))];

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
