using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Why a job ends early.</summary>
/// <param name="Rank">The rank that failed, if one did.</param>
/// <param name="Cause">What to tell the user; empty for nothing.</param>
/// <param name="ExitCode">The code that weftrun exits with.</param>
/// <param name="Blamed">The rank whose end made this one fail.</param>
internal sealed record Verdict(int? Rank, string Cause, int ExitCode, int? Blamed = null)
{
    /// <summary>Null for a clean exit. A negative status is a signal.</summary>
    public static Verdict? OfExit(int rank, int status, RankFailure? failure, bool isJoined) =>
        status == 0 ? (isJoined ? new Verdict(rank, "exited without leaving the job (Mpi.Dispose or MPI_Finalize)", 1) : null)
        : new Verdict(rank, failure?.Cause ?? (status > 0 ? $"exited with code {status}" : $"was killed by {SignalName(-status)}"), status > 0 ? status : 128 - status, failure?.Blamed);

    private static string SignalName(int signal) => signal switch
    {
        1 => "SIGHUP",
        2 => "SIGINT",
        4 => "SIGILL",
        6 => "SIGABRT",
        7 => "SIGBUS",
        8 => "SIGFPE",
        9 => "SIGKILL (by a user, or for want of memory)",
        11 => "SIGSEGV",
        13 => "SIGPIPE",
        15 => "SIGTERM",
        _ => $"signal {signal}",
    };
}
