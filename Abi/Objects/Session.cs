using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Weft.Launch;
using Weft.Runtime.Bootstrap;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Words;

namespace Weft.Abi;

/// <summary>This process's rank, from <c>MPI_Init</c> to <c>MPI_Finalize</c>.</summary>
internal static unsafe partial class Session
{
    public const int ThreadSingle = 0, ThreadMultiple = 3;

    private static RankRuntime? s_runtime;
    private static int s_mainThread;

    public static bool HasBegun => s_runtime is not null;

    public static bool HasEnded { get; private set; }

    public static int ThreadLevel { get; private set; }

    public static bool IsMainThread => Environment.CurrentManagedThreadId == s_mainThread;

    /// <summary>Null before it has begun.</summary>
    public static int? Rank => s_runtime?.Rank;

    public static RankRuntime Runtime => Absence() is { } absence ? throw absence : s_runtime!;

    /// <summary>Null while it lasts.</summary>
    public static AbiException? Absence()
    {
        if (HasEnded) return new AbiException(ErrorClass.Other, "MPI_Finalize has been called");
        return HasBegun ? null : new AbiException(ErrorClass.Other, "MPI_Init has not been called");
    }

    public static void Begin(int threadLevel)
    {
        if (HasBegun) throw new AbiException(ErrorClass.Other, "MPI_Init has already been called");
        var runtime = new RankRuntime(Launchers.Join(), new Settings(null) { WaitsForAll = true });
        foreach (Vni vni in runtime.Local.Vnis) vni.Watch.MayGetOwnMessage = wait => !wait.IsBlocking || threadLevel == ThreadMultiple;
        Deaths.Watch(runtime.Local);
        Comm.OpenPredefined(runtime.World.Core, runtime.Self.Core);
        (ThreadLevel, s_mainThread, s_runtime) = (threadLevel, Environment.CurrentManagedThreadId, runtime);
    }

    public static void End()
    {
        RankRuntime runtime = Runtime;
        Comm.Of(Comm.SelfHandle).Attributes.DeleteAll(Comm.SelfHandle);
        Comm.Of(Comm.WorldHandle).Attributes.DeleteAll(Comm.WorldHandle);
        SendBuffer.Detach(out _);
        Orphans.AwaitSends();
        runtime.Finish();
        Comm.ClosePredefined();
        HasEnded = true;
        runtime.Local.Mistakes.ReportUnfinished();
    }

    /// <param name="reason">What went wrong, in which function.</param>
    /// <param name="errorClass">Becomes the exit code, as in MPICH.</param>
    /// <param name="blamed">The rank whose end caused it.</param>
    [DoesNotReturn]
    public static void Fail(string reason, int errorClass, int? blamed)
    {
        int exitCode = errorClass is > 0 and <= byte.MaxValue ? errorClass : 1;
        Warning.Say(HasBegun ? $"rank {Rank}: {reason}" : reason);
        DeliverOutput();
        if (!HasEnded) s_runtime?.Fail(new RankFailure($"failed in {reason}", blamed), exitCode);
        Environment.Exit(exitCode);
    }

    [DoesNotReturn]
    public static void Abort(int exitCode)
    {
        // weftrun says so itself.
        if (JobFolder.OfThisJob is null) Warning.Say($"rank {Rank} called MPI_Abort with code {exitCode}");
        DeliverOutput();
        if (!HasEnded) s_runtime?.Abort(exitCode);
        Environment.Exit(exitCode);
    }

    [LibraryImport("weft-native", EntryPoint = "weft_deliver_output")]
    private static partial void DeliverOutput();
}
