using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Transport.Fabric;

/// <summary>Loads libfabric on first use, and keeps it from harming the runtime.</summary>
internal static unsafe partial class Libfabric
{
    private const string Library = "libfabric.so.1";
    private const uint NewestUsedVersion = 0x0001_0011;

    private static readonly object Gate = new();
    private static bool s_isLoaded;

    public static uint ApiVersion => Math.Min(fi_version(), NewestUsedVersion);

    public static string Version => $"{fi_version() >> 16}.{fi_version() & 0xFFFF}";

    public static void Load(int ranks) => KeepingSignalHandlers(() =>
    {
        if (s_isLoaded) return;
        // Native code cannot see variables that .NET sets. The user's own values stay.
        foreach (string name in (string[])["IPATH_NO_BACKTRACE", "HFI_NO_BACKTRACE", "IPATH_NO_CPUAFFINITY", "HFI_NO_CPUAFFINITY"]) _ = setenv(name, "1", 0);
        // The registration cache would hook the collector's memory calls.
        _ = setenv("FI_MR_CACHE_MONITOR", "disabled", 0);
        _ = setenv("FI_UNIVERSE_SIZE", $"{Math.Max(ranks, 256)}", 0);
        _ = setenv("FI_OFI_RXM_CM_PROGRESS_INTERVAL", "1000", 0);
        s_isLoaded = OperatingSystem.IsLinux() && NativeLibrary.TryLoad(Library, out _);
        if (!s_isLoaded) throw new IOException($"{Library} cannot be loaded; install libfabric (on Debian, the package libfabric1), or use the transports that need nothing: shm and tcp");
    });

    /// <summary>Some providers install handlers as they load or open, after which a null dereference would kill the process.</summary>
    public static void KeepingSignalHandlers(Action action)
    {
        const int Signals = 32, ActionBytes = 256;
        byte* saved = stackalloc byte[Signals * ActionBytes], now = stackalloc byte[ActionBytes];
        using (Interrupts.Lock(Gate))
        {
            uint known = 0;
            for (int signal = 1; OperatingSystem.IsLinux() && signal < Signals; signal++) known |= sigaction(signal, null, saved + (signal * ActionBytes)) == 0 ? 1u << signal : 0;
            try
            {
                action();
            }
            finally
            {
                for (int signal = 1; signal < Signals; signal++)
                {
                    // .NET installs the handler for child processes when it first starts one, on any thread.
                    const int Child = 17;
                    byte* before = saved + (signal * ActionBytes);
                    if (signal != Child && ((known >> signal) & 1) != 0 && sigaction(signal, null, now) == 0 && *(nint*)now != *(nint*)before) _ = sigaction(signal, before, null);
                }
            }
        }
    }

    /// <summary>Before the first query. Beyond its own limit rxm adds a rendezvous to a packet, at three times the latency; only over TCP may that be raised.</summary>
    public static void LetTcpSendWholePackets() => _ = setenv("FI_OFI_RXM_EAGER_LIMIT", "69632", 0);

    public static string Describe(long error) => Marshal.PtrToStringUTF8(fi_strerror((int)Math.Abs(error))) ?? $"error {error}";

    public static void Check(long result, string doing)
    {
        if (result < 0) throw new IOException($"libfabric cannot {doing}: {Describe(result)}");
    }

    public static void Close(void* fid)
    {
        if (fid is not null) ((Fid*)fid)->ops->close(fid);
    }

    public static void Bind(void* fid, void* to, ulong flags = 0) => Check(((Fid*)fid)->ops->bind(fid, to, flags), "bind an object");

    public static void Enable(void* fid) => Check(((Fid*)fid)->ops->control(fid, Fi.ENABLE, null), "enable an object");

    [LibraryImport(Library)]
    public static partial int fi_getinfo(uint version, byte* node, byte* service, ulong flags, FiInfo* hints, FiInfo** found);

    [LibraryImport(Library)]
    public static partial FiInfo* fi_dupinfo(FiInfo* info);

    [LibraryImport(Library)]
    public static partial void fi_freeinfo(FiInfo* info);

    [LibraryImport(Library)]
    public static partial int fi_fabric(FiFabricAttributes* attributes, FiFabric** fabric, void* context);

    /// <summary>libfabric frees the strings in hints.</summary>
    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint strdup(string text);

    [LibraryImport(Library)]
    private static partial uint fi_version();

    [LibraryImport(Library)]
    private static partial nint fi_strerror(int error);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int setenv(string name, string value, int overwrite);

    [LibraryImport("libc")]
    private static partial int sigaction(int signal, byte* action, byte* previous);
}
