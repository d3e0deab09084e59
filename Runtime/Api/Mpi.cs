using Weft.Runtime.Bootstrap;
using Weft.Runtime.Bootstrap.Reports;
using Weft.Runtime.Words;

namespace Weft;

/// <summary>This process's membership of a job. A job is several running copies of a program, which are called its ranks.</summary>
/// <remarks>
/// Call <see cref="Init"/> once, communicate through <see cref="World"/>, and dispose of this object at the end. Any thread may
/// call anything in Weft at any time.
/// </remarks>
public sealed class Mpi : IDisposable
{
    private readonly RankRuntime _runtime;
    private readonly ProcessHooks _hooks;
    private readonly Unwinding _unwinding = new();

    private Mpi(RankRuntime runtime) => (_runtime, _hooks) = (runtime, new ProcessHooks(runtime));

    /// <summary>The communicator of all ranks of the job.</summary>
    public Communicator World => _runtime.World;

    /// <summary>A communicator that has this rank alone.</summary>
    public Communicator Self => _runtime.Self;

    /// <summary>
    /// Joins the job that a launcher such as <c>weftrun</c> has started. Every rank must call it. A program that was started
    /// without a launcher becomes rank 0 of 1.
    /// </summary>
    /// <param name="options">Settings that take precedence over the environment variables, or null.</param>
    /// <returns>This rank's membership. Dispose of it to leave the job.</returns>
    /// <exception cref="MpiException">
    /// An environment variable is not valid, the ranks' settings disagree, or the job cannot be joined.
    /// </exception>
    /// <exception cref="ArgumentOutOfRangeException">An option is not valid.</exception>
    /// <exception cref="InvalidOperationException">This process has already joined its launcher's job.</exception>
    public static Mpi Init(MpiOptions? options = null)
    {
        CrashReporter.Install();
        var settings = new Settings(options);
        return new Mpi(new RankRuntime(Launchers.Join(), settings));
    }

    /// <summary>
    /// Runs a whole job inside this process, with a thread for each rank, and waits for its end. It is meant for tests and the
    /// debugger.
    /// </summary>
    /// <param name="ranks">The number of ranks.</param>
    /// <param name="body">What each rank does. It is given the communicator of all ranks.</param>
    /// <param name="options">Settings for all ranks, or null.</param>
    /// <remarks>
    /// If ranks throw, the first exception is thrown again here. Unlike the ranks of a real job, these share their static fields.
    /// </remarks>
    /// <exception cref="ArgumentOutOfRangeException">There is less than one rank, or an option is not valid.</exception>
    /// <exception cref="ArgumentNullException">The body is null.</exception>
    /// <exception cref="MpiException">An environment variable is not valid.</exception>
    public static void RunLocal(int ranks, Action<Communicator> body, MpiOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ranks, 1);
        ArgumentNullException.ThrowIfNull(body);
        new LocalJob(ranks).Run(body, new Settings(options));
    }

    /// <summary>Runs a whole job inside this process, with an <c>async</c> body for each rank. The task ends when all ranks have.</summary>
    /// <inheritdoc cref="RunLocal"/>
    public static Task RunLocalAsync(int ranks, Func<Communicator, Task> body, MpiOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ranks, 1);
        ArgumentNullException.ThrowIfNull(body);
        var settings = new Settings(options);
        return Task.Factory.StartNew(() => new LocalJob(ranks).Run(body, settings), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Ends the process of every rank of the job at once, this one included. It is not collective.</summary>
    /// <param name="exitCode">The exit code of the job.</param>
    public void Abort(int exitCode) => _runtime.Abort(exitCode);

    /// <summary>
    /// Delivers what this rank has sent, and leaves the job. It is collective only with <see cref="MpiOptions.WaitsForAll"/>.
    /// </summary>
    /// <remarks>
    /// If this rank has a part of a window, it waits until the other ranks have disposed of theirs. While an exception passes
    /// through, it returns after a second at most, and the rank goes on leaving.
    /// </remarks>
    /// <exception cref="MpiException">
    /// <see cref="MpiOptions.Check"/> is on, and a message was never received or a request never ended.
    /// </exception>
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
