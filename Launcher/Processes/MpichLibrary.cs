using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Weft's stand-in for MPICH. Each host uses the one beside its own weftrun.</summary>
internal static class MpichLibrary
{
    public const string Name = "libmpich.so.12";

    private const string SearchPath = "LD_LIBRARY_PATH";

    public static string Folder { get; } = Path.Join(AppContext.BaseDirectory, "mpich");

    /// <summary>Why it cannot be used here; null if it can.</summary>
    public static string? Absence =>
        !OperatingSystem.IsLinux() || RuntimeInformation.OSArchitecture != Architecture.X64 ? "it exists only for Linux on x64"
        : !File.Exists(Path.Join(Folder, Name)) ? "this weftrun was built without it; install gcc, and run ./build.sh build"
        : null;

    public static string WhyUnused(int rank) =>
        $"despite --mpi weft, rank {rank} runs on another MPI, which is linked statically or by an RPATH; "
        + $"for the latter, add -x LD_PRELOAD={Folder}/{Name}:{Folder}/libmpi.so.12";

    public static void PutFirst(Dictionary<string, string> variables)
    {
        if (Absence is { } absence) throw new IOException($"--mpi weft needs Weft's {Name}, but {absence}");
        // The loader would look in the wrong places, and the program would silently run on MPICH.
        if (Folder.AsSpan().ContainsAny(':', ';')) throw new IOException($"{SearchPath} cannot name {Folder}, because of its ':' or ';'");
        variables[SearchPath] = variables.GetValueOrDefault(SearchPath) is { Length: > 0 } others ? $"{Folder}:{others}" : Folder;
    }
}
