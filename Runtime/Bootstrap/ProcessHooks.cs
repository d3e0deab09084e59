using Weft.Launch;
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
        // This one stays after Dispose: in an async Main, a using block leaves the job before the exception surfaces.
        if (JobFolder.OfThisJob is { } folder) AppDomain.CurrentDomain.UnhandledException += (_, failure) => Explain(folder, runtime.Rank, failure.ExceptionObject);
    }

    public void OnLeavingBecauseOf(Exception error) => _whyLeaving = error;

    public void OnLeft() => AppDomain.CurrentDomain.ProcessExit -= OnExit;

    private void Explain(JobFolder folder, int rank, object thrown)
    {
        Exception? error = thrown is AggregateException several ? several.GetBaseException() : thrown as Exception;
        // Another thread's call may fail of the departure before the exception that caused it surfaces.
        if (error is ObjectDisposedException) error = _whyLeaving ?? error;
        bool failsJob = error is RankFailedException or CommunicatorRevokedException || _runtime.Local.IsIrreplaceable;
        FailureKind kind = failsJob ? FailureKind.Unrecovered : FailureKind.Death;
        folder.WriteFailure(rank, new RankFailure($"threw {error?.GetType().FullName}: {error?.Message}", (error as RankFailedException)?.Rank, kind));
    }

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
