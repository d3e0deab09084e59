using System.Diagnostics;

namespace MPI;

/// <summary>How threads may call MPI. Weft always allows <see cref="Multiple"/>.</summary>
public enum Threading
{
    /// <summary>There is one thread.</summary>
    Single,

    /// <summary>Only the main thread calls.</summary>
    Funneled,

    /// <summary>One thread calls at a time.</summary>
    Serialized,

    /// <summary>Any thread calls at any time.</summary>
    Multiple,
}

/// <summary>This process's place in the job. The first one joins it, and the first <see cref="Dispose"/> leaves it.</summary>
public class Environment : IDisposable
{
    private static readonly Lock Gate = new();
    private static Weft.Mpi? s_mpi;
    private static int s_mainThread;

    /// <summary>Joins the job. The arguments are left as they are.</summary>
    public Environment(ref string[] args)
        : this(ref args, Threading.Single)
    {
    }

    /// <inheritdoc cref="Environment(ref string[])"/>
    public Environment(ref string[] args, Threading threading)
    {
        lock (Gate)
        {
            ObjectDisposedException.ThrowIf(Finalized, this);
            if (s_mpi is not null) return;
            s_mpi = Weft.Mpi.Init(new() { WaitsForAll = true });
            s_mainThread = System.Environment.CurrentManagedThreadId;
            Communicator.world = new Intracommunicator(s_mpi.World);
            Communicator.self = new Intracommunicator(s_mpi.Self);
        }
    }

    /// <summary>Whether the job has been joined, even if it has been left since.</summary>
    public static bool Initialized => s_mpi is not null;

    /// <summary>Whether the job has been left.</summary>
    public static bool Finalized { get; private set; }

    /// <summary>Always <see cref="Threading.Multiple"/>.</summary>
    public static Threading Threading => Threading.Multiple;

    /// <summary>Whether this thread joined the job.</summary>
    public static bool IsMainThread => s_mainThread == System.Environment.CurrentManagedThreadId;

    /// <summary>The name of this host.</summary>
    public static string ProcessorName => System.Net.Dns.GetHostName();

    /// <summary>Seconds since some moment in the past.</summary>
    public static double Time => Stopwatch.GetTimestamp() * TimeResolution;

    /// <summary>The step of <see cref="Time"/>.</summary>
    public static double TimeResolution => 1.0 / Stopwatch.Frequency;

    /// <summary>Always false, because each host has a clock of its own.</summary>
    public static bool IsTimeGlobal => false;

    /// <summary>The largest tag.</summary>
    public static int MaxTag => int.MaxValue;

    /// <summary>Always null, because no rank is a special host.</summary>
    public static int? HostRank => null;

    /// <summary><see cref="Communicator.anySource"/>: every rank can do input and output.</summary>
    public static int? IORank => Communicator.anySource;

    /// <summary>Joins the job and runs the action. With cleanup, an exception from it is printed and aborts the job.</summary>
    public static void Run(Action<Intracommunicator> action, bool cleanupEnvironment = true)
    {
        string[] args = [];
        Run(ref args, action, cleanupEnvironment);
    }

    /// <inheritdoc cref="Run(Action{Intracommunicator}, bool)"/>
    public static void Run(ref string[] args, Action<Intracommunicator> action, bool cleanupEnvironment = true) =>
        Run(ref args, Threading.Single, action, cleanupEnvironment);

    /// <inheritdoc cref="Run(Action{Intracommunicator}, bool)"/>
    public static void Run(ref string[] args, Threading threading, Action<Intracommunicator> action, bool cleanupEnvironment = true)
    {
        var environment = new Environment(ref args, threading);
        try
        {
            action(Communicator.world);
        }
        catch (Exception error) when (cleanupEnvironment)
        {
            Console.Error.WriteLine(error);
            Abort(1);
        }

        if (cleanupEnvironment) environment.Dispose();
    }

    /// <summary>Ends every rank of the job.</summary>
    public static void Abort(int errorCode)
    {
        s_mpi?.Abort(errorCode);
        System.Environment.Exit(errorCode);
    }

    /// <summary>Collective. Waits until all ranks have got here, and leaves the job.</summary>
    public void Dispose()
    {
        lock (Gate)
        {
            bool isFirst = !Finalized;
            Finalized = true;
            if (isFirst) s_mpi!.Dispose();
        }

        GC.SuppressFinalize(this);
    }
}
