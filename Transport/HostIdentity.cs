using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>A name that two processes share only when they can share memory and loopback sockets.</summary>
internal static class HostIdentity
{
    public static readonly string Value = Environment.MachineName + (Platform.UsesLinuxCalls ? LinuxNamespaces() : "/portable");

    /// <summary>Of the machine, since a rank that is bound to a core is not short of them.</summary>
    public static int Cores => Platform.UsesLinuxCalls ? (int)Libc.sysconf(Libc.SC_NPROCESSORS_ONLN) : Environment.ProcessorCount;

    // Containers and cloned machines often have one host name between them.
    private static string LinuxNamespaces() =>
        $"/{Libc.ReadSmallFile("/proc/sys/kernel/random/boot_id")?.TrimEnd()}/{Libc.ReadLink("/proc/self/ns/net")}/{Libc.ReadLink("/proc/self/ns/pid")}";
}
