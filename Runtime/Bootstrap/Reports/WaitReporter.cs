using Weft.Launch;
using Weft.Runtime.Messaging;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Tells weftrun what this rank waits for. Until it is asked, it costs one look for a file in each sweep.</summary>
internal sealed class WaitReporter(LocalRank local, JobFolder folder)
{
    private readonly StuckWatch _watch = new(local, folder);
    private int _round = 1;
    private string _request = folder.RequestPath(1);

    /// <summary>Not on the background thread, which under the Offload model must run the commands.</summary>
    /// <param name="look">What it does.</param>
    /// <param name="afterwards">Runs also when the look fails, or cannot start.</param>
    public static void RunAside(Action look, Action afterwards)
    {
        void Run()
        {
            CallerThread.Current.Sleeper.IsObserver = true;
            try
            {
                look();
            }
            catch (Exception)
            {
                // It reads what other threads are changing, and a report is no reason for a rank to die.
            }

            afterwards();
        }

        try
        {
            new Thread(Run) { IsBackground = true, Name = "Weft report" }.UnsafeStart();
        }
        catch (OutOfMemoryException)
        {
            // Nor is a lack of threads.
            afterwards();
        }
    }

    public void OnSweep(long transferSteps)
    {
        _watch.OnSweep(transferSteps);
        if (File.Exists(_request)) BeginReport();
    }

    /// <summary>After the last sweep.</summary>
    public void Stop() => _watch.Reset();

    private void BeginReport()
    {
        int round = _round++;
        _request = folder.RequestPath(_round);
        _watch.BeginLook();
        RunAside(() => Report(round), _watch.EndLook);
    }

    private void Report(int round)
    {
        var waits = new WaitList(local);
        folder.WriteDraft(round, local.Rank, Format(waits.Facts));
        folder.WriteReport(round, local.Rank, Format(waits.FactsWithSources()));
    }

    private string Format(IEnumerable<Fact> facts) => Fact.Format(_watch.IsStuck ? facts.Append(new Fact(FactKind.Stuck)) : facts);
}
