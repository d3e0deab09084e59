using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>What tells whether two processes can share memory and loopback sockets.</summary>
internal static class HostIdentity
{
    /// <summary>Containers on one host may differ in it, and cloned machines may share it.</summary>
    public static readonly string Name = Platform.UsesLinuxCalls ? Environment.MachineName : WholeName();

    /// <summary>The running kernel and the network namespace, where the system says.</summary>
    public static readonly string Network = Platform.UsesLinuxCalls
        ? Libc.ReadSmallFile("/proc/sys/kernel/random/boot_id")?.TrimEnd() + "/" + Libc.ReadLink("/proc/self/ns/net")
        : "portable";

    /// <summary>Process ids mean the same to two processes that agree in it.</summary>
    public static readonly string Processes = Platform.UsesLinuxCalls ? Libc.ReadLink("/proc/self/ns/pid") ?? "" : "";

    /// <summary>Of the machine, since a rank that is bound to a core is not short of them.</summary>
    public static int Cores =>
        Platform.UsesLinuxCalls ? (int)Libc.sysconf(Libc.SC_NPROCESSORS_ONLN) : Environment.ProcessorCount;

    // On Windows the machine's name is cut to 15 characters.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string WholeName() => System.Net.Dns.GetHostName();
}
