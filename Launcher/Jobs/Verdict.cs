using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Why a job ends early.</summary>
/// <param name="Rank">The rank that failed, if one did.</param>
/// <param name="Cause">What to tell the user; empty for nothing.</param>
/// <param name="ExitCode">The code that weftrun exits with.</param>
/// <param name="Blamed">The rank whose end made this one fail.</param>
internal sealed record Verdict(int? Rank, string Cause, int ExitCode, int? Blamed = null)
{
    /// <summary>Null for a clean exit.</summary>
    public static Verdict? OfExit(int rank, int code, RankFailure? failure, bool isJoined)
    {
        if (code != 0) return new Verdict(rank, failure?.Cause ?? $"exited with code {code}{MeaningOnWindows(code)}", AsExitCode(code), failure?.Blamed);
        return isJoined ? new Verdict(rank, "exited without leaving the job (Mpi.Dispose or MPI_Finalize)", 1) : null;
    }

    public static Verdict OfSignal(int rank, int signal, RankFailure? failure) =>
        new(rank, failure?.Cause ?? $"was killed by {Signals.NameOf(signal)}", 128 + signal, failure?.Blamed);

    /// <summary>For a rank that has exited with code 0, and that a PMI barrier waits for.</summary>
    public static Verdict OfAbsence(int rank, bool hasEverJoined) =>
        new(rank, hasEverJoined ? "exited while the other ranks were waiting for it" : "exited without calling Mpi.Init, which the other ranks are waiting in", 1);

    /// <summary>On Unix only the low byte reaches the shell, and 256 must not pass for success.</summary>
    public static int AsExitCode(int code) => OperatingSystem.IsWindows() || code == 0 ? code : Math.Max((int)(byte)code, 1);

    private static string MeaningOnWindows(int code) => (uint)code switch
    {
        0xC000_0005 => " (0xC0000005, an access violation)",
        0xC000_00FD => " (0xC00000FD, a stack overflow)",
        0xC000_0135 => " (0xC0000135, a DLL was not found)",
        0xC000_013A => " (0xC000013A, Ctrl-C)",
        0xE043_4352 => " (0xE0434352, an unhandled .NET exception)",
        >= 0x8000_0000 and < 0xFFFF_0000 => $" (0x{code:X8})",
        _ => "",
    };
}
