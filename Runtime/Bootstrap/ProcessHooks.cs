using Weft.Launch;
using Weft.Runtime.Bootstrap.Reports;
using Weft.Runtime.Words;

namespace Weft.Runtime.Bootstrap;

/// <summary>Ties a rank to its process: leaves the job at a normal exit, and tells the launcher what an abnormal one was about.</summary>
internal sealed class ProcessHooks
{
    private readonly RankRuntime _runtime;
    private Exception? _whyLeaving;

    public ProcessHooks(RankRuntime runtime)
    {
        _runtime = runtime;
        AppDomain.CurrentDomain.ProcessExit += OnExit;
        CrashReporter.Rank = this;
    }

    public int Number => _runtime.Rank;

    /// <summary>Null unless weftrun has started this rank itself.</summary>
    public JobFolder? Folder => _runtime.Bootstrap is PmiClient ? JobFolder.OfThisJob : null;

    public void OnLeavingBecauseOf(Exception error) => _whyLeaving = error;

    public void OnLeft() => AppDomain.CurrentDomain.ProcessExit -= OnExit;

    /// <summary>Another thread's call may fail of the departure before the exception that caused it surfaces.</summary>
    public Exception CauseOf(Exception thrown) => IsWeftsRefusal(Unwrap(thrown)) ? _whyLeaving ?? thrown : thrown;

    public RankFailure FailureOf(Exception thrown)
    {
        Exception error = Unwrap(thrown);
        bool failsJob = error is RankFailedException or CommunicatorRevokedException || _runtime.Local.IsIrreplaceable;
        FailureKind kind = failsJob ? FailureKind.Unrecovered : FailureKind.Death;

        // The message of a pool's error goes on with frames, which the rank has printed.
        string message = error is WorkFailedException or MapException ? error.Message.Split('\n')[0].TrimEnd() : error.Message;
        return new RankFailure($"threw {error.GetType().FullName}: {message}", (error as RankFailedException)?.Rank, kind);
    }

    private static bool IsWeftsRefusal(Exception error) =>
        error is ObjectDisposedException { ObjectName: var name } && (name == "Mpi" || name.StartsWith("Weft.", StringComparison.Ordinal));

    private static Exception Unwrap(Exception thrown) => thrown is AggregateException several ? several.GetBaseException() : thrown;

    // A rank that exits with an error must not wait for its messages to be received.
    private void OnExit(object? sender, EventArgs arguments)
    {
        if (Environment.ExitCode != 0)
        {
            if (_runtime.HasPostponedLeaving) _runtime.TryLeaveWithin(Unwinding.Patience);
            return;
        }

        _runtime.Leave(hasFailed: false);
        try
        {
            _runtime.Local.Mistakes.ReportUnfinished();
        }
        catch (MpiException error)
        {
            Warning.Say(error.Message);
            Environment.ExitCode = 1;
        }
    }
}
