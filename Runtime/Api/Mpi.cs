using Weft.Runtime.Bootstrap;
using Weft.Runtime.Words;

namespace Weft;

/// <summary>This process's place in a job. Any thread may call anything in Weft at any time.</summary>
public sealed class Mpi : IDisposable
{
    private readonly RankRuntime _runtime;
    private readonly ProcessHooks _hooks;
    private readonly Unwinding _unwinding = new();

    private Mpi(RankRuntime runtime) => (_runtime, _hooks) = (runtime, new ProcessHooks(runtime));

    /// <summary>Every rank of the job.</summary>
    public Communicator World => _runtime.World;

    /// <summary>This rank alone.</summary>
    public Communicator Self => _runtime.Self;

    /// <summary>Joins the job that a launcher started; without a launcher, is rank 0 of 1.</summary>
    /// <exception cref="MpiException">A setting is invalid, or the job cannot be joined.</exception>
    public static Mpi Init(MpiOptions? options = null)
    {
        var settings = new Settings(options);
        return new Mpi(new RankRuntime(Launchers.Join(), settings));
    }

    /// <summary>Runs ranks as threads of this process, for tests and the debugger. Rethrows the first exception of a rank.</summary>
    public static void RunLocal(int ranks, Action<Communicator> body, MpiOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ranks, 1);
        ArgumentNullException.ThrowIfNull(body);
        new LocalJob(ranks).Run(body, new Settings(options));
    }

    /// <inheritdoc cref="RunLocal"/>
    public static Task RunLocalAsync(int ranks, Func<Communicator, Task> body, MpiOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ranks, 1);
        ArgumentNullException.ThrowIfNull(body);
        var settings = new Settings(options);
        return Task.Factory.StartNew(() => new LocalJob(ranks).Run(body, settings), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Ends every rank of the job, this one too.</summary>
    public void Abort(int exitCode) => _runtime.Abort(exitCode);

    /// <summary>Delivers what this rank has sent, and leaves. It waits for the others only with <see cref="MpiOptions.WaitsForAll"/>.</summary>
    /// <remarks>While an exception passes through, it returns after a second at most, and the rank goes on leaving.</remarks>
    /// <exception cref="MpiException">With <see cref="MpiOptions.Check"/>, a message was never received or a request never ended.</exception>
    public void Dispose()
    {
        Exception? passing = _unwinding.Likely;
        if (passing is not null)
        {
            _hooks.OnLeavingBecauseOf(passing);
            if (!_runtime.TryLeaveWithin(Unwinding.Patience)) return;
        }

        _runtime.Finish();
        _hooks.OnLeft();
        if (passing is null) _runtime.Local.Mistakes.ReportUnfinished();
    }
}
