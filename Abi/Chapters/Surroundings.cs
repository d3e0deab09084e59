using System.Diagnostics;
using System.Net;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>Environmental management: start, end, threads, time, names and memory.</summary>
internal static unsafe class Surroundings
{
    private const int LongestProcessorName = 128, LongestLibraryVersion = 8192, CacheLine = 64;

    [Export("MPI_Init")]
    public static void Init(void* argumentCount, void* arguments) => Session.Begin(Session.ThreadSingle);

    [Export("MPI_Init_thread")]
    public static void InitThread(void* argumentCount, void* arguments, int required, int* provided)
    {
        Session.Begin(Math.Clamp(required, Session.ThreadSingle, Session.ThreadMultiple));
        if (provided is not null) *provided = Session.ThreadLevel;
    }

    [Export("MPI_Finalize")]
    public static void End() => Session.End();

    [Export("MPI_Abort")]
    public static void Abort(int comm, int exitCode) => Session.Abort(exitCode);

    [Export("MPI_Initialized")]
    public static void HasBegun(out bool flag) => flag = Session.HasBegun;

    [Export("MPI_Finalized")]
    public static void HasEnded(out bool flag) => flag = Session.HasEnded;

    [Export("MPI_Query_thread")]
    public static void GetThreadLevel(out int provided) => provided = Session.ThreadLevel;

    [Export("MPI_Is_thread_main")]
    public static void IsMainThread(out bool flag) => flag = Session.IsMainThread;

    [Export("MPI_Wtime")]
    public static double Time() => Stopwatch.GetTimestamp() * Tick();

    [Export("MPI_Wtick")]
    public static double Tick() => 1.0 / Stopwatch.Frequency;

    [Export("MPI_Get_version")]
    public static void GetVersion(out int version, out int subversion) => (version, subversion) = (3, 1);

    [Export("MPI_Get_library_version")]
    public static void GetLibraryVersion(byte* text, out int length)
    {
        AssemblyName weft = typeof(Mpi).Assembly.GetName();
        length = CText.Write($"Weft {weft.Version!.ToString(3)}, with the ABI of MPICH", text, LongestLibraryVersion);
    }

    [Export("MPI_Get_processor_name")]
    public static void GetProcessorName(byte* name, out int length) => length = CText.Write(Dns.GetHostName(), name, LongestProcessorName);

    [Export("MPI_Alloc_mem")]
    public static void Allocate(long size, Info? info, out nint memory)
    {
        if (size < 0) throw Errors.Negative(ErrorClass.Arg, "the size", size);
        memory = (nint)NativeMemory.AlignedAlloc((nuint)size, CacheLine);
    }

    [Export("MPI_Free_mem")]
    public static void Free(void* memory) => NativeMemory.AlignedFree(memory);

    /// <summary>It is there for profilers to replace.</summary>
    [Export("MPI_Pcontrol")]
    public static void ControlProfiling(int level)
    {
    }

    [Export("MPIX_GPU_query_support")]
    public static void HasGpuSupport(int kind, out bool flag) => flag = false;

    [Export("MPIX_Query_cuda_support")]
    [Export("MPIX_Query_hip_support")]
    [Export("MPIX_Query_ze_support")]
    public static int HasGpuSupport() => 0;
}
