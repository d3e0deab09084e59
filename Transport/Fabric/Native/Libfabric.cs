using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Weft.ThreadSafety;

namespace Weft.Transport.Fabric;

/// <summary>Loads libfabric on first use, and keeps it from harming the runtime.</summary>
internal static unsafe partial class Libfabric
{
    private const string Library = "libfabric.so.1", Fallback = "use the transports that need nothing: shm and tcp";

    // Below 1.18 efa does without its RDMA. From 1.20 on a failed completion has another size.
    private const uint NewestUsedVersion = 0x0001_0012, WithoutEagerLimit = 0x0001_0014, SecondMajor = 0x0002_0000;

    private static readonly object Gate = new();
    private static bool s_isLoaded;

    public static uint ApiVersion => Math.Min(fi_version(), NewestUsedVersion);

    public static string Version => $"{fi_version() >> 16}.{fi_version() & 0xFFFF}";

    /// <summary>2.x refuses to close an endpoint that has regions bound to it, and 1.x such a region.</summary>
    public static bool ClosesRegionsFirst => fi_version() >= SecondMajor;

    public static void Load(FabricOptions options)
    {
        if (!OperatingSystem.IsLinux()) throw new FabricException($"Weft uses libfabric only on Linux; {Fallback}");
        KeepingSignalHandlers(() =>
        {
            if (s_isLoaded) return;
            SetDefaults(options);
            s_isLoaded = NativeLibrary.TryLoad(Library, out _);
        });
        if (s_isLoaded) return;
        throw new FabricException(
            $"{Library} cannot be loaded; install libfabric (on Debian, the package libfabric1), or {Fallback}");
    }

    /// <summary>Some providers install handlers as they load or open, after which a null dereference would kill the process.</summary>
    public static void KeepingSignalHandlers(Action action)
    {
        const int Signals = 32, ActionBytes = 256;
        byte* saved = stackalloc byte[Signals * ActionBytes], now = stackalloc byte[ActionBytes];
        using (Interrupts.Lock(Gate))
        {
            uint known = 0;
            for (int signal = 1; signal < Signals; signal++)
            {
                if (sigaction(signal, null, saved + (signal * ActionBytes)) == 0) known |= 1u << signal;
            }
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
                    if (signal == Child || ((known >> signal) & 1) == 0) continue;
                    byte* before = saved + (signal * ActionBytes);
                    bool hasOtherHandler = sigaction(signal, null, now) == 0 && *(nint*)now != *(nint*)before;
                    if (hasOtherHandler) _ = sigaction(signal, before, null);
                }
            }
        }
    }

    /// <summary>Call it before the first query.</summary>
    /// <remarks>
    /// Beyond its eager limit rxm adds a rendezvous to a packet, which triples the latency.
    /// That limit may be raised only over TCP.
    /// </remarks>
    public static void LetTcpSendWholePackets()
    {
        if (fi_version() < WithoutEagerLimit) _ = setenv("FI_OFI_RXM_EAGER_LIMIT", "69632", 0);
    }

    public static string Describe(long error) => Marshal.PtrToStringUTF8(fi_strerror((int)Math.Abs(error))) ?? $"error {error}";

    public static void Check(long result, string doing)
    {
        if (result < 0) throw new FabricException($"libfabric cannot {doing}: {Describe(result)}");
    }

    /// <summary>False when it is still in use, and stays open.</summary>
    public static bool TryClose(void* fid) => fid is null || ((Fid*)fid)->ops->close(fid) != -Fi.EBUSY;

    public static void Bind(void* fid, void* to, ulong flags = 0) =>
        Check(((Fid*)fid)->ops->bind(fid, to, flags), "bind an object");

    public static void Enable(void* fid) => Check(((Fid*)fid)->ops->control(fid, Fi.ENABLE, null), "enable an object");

    // Native code cannot see variables that .NET sets. The user's own values stay.
    private static void SetDefaults(FabricOptions options)
    {
        foreach (string name in (string[])["IPATH_NO_BACKTRACE", "HFI_NO_BACKTRACE", "IPATH_NO_CPUAFFINITY", "HFI_NO_CPUAFFINITY"])
        {
            _ = setenv(name, "1", 0);
        }

        // The registration cache would hook the collector's memory calls.
        _ = setenv("FI_MR_CACHE_MONITOR", "disabled", 0);
        _ = setenv("FI_UNIVERSE_SIZE", $"{Math.Max(options.Ranks, 256)}", 0);
        _ = setenv("FI_OFI_RXM_CM_PROGRESS_INTERVAL", "1000", 0);
        // Over plain sockets psm3 is no better than TCP.
        if (options.Provider is null) _ = setenv("PSM3_HAL", "verbs", 0);
        // These keep the packets of different jobs apart.
        string job = new Guid(SHA256.HashData(Encoding.UTF8.GetBytes(options.JobName)).AsSpan(0, 16)).ToString();
        foreach (string name in (string[])["FI_PSM2_UUID", "FI_PSM3_UUID", "FI_OPX_UUID"]) _ = setenv(name, job, 0);
    }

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
