using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>A name that two processes share only when they can share memory and loopback sockets.</summary>
internal static class HostIdentity
{
    public static readonly string Value = Environment.MachineName + (Platform.UsesLinuxCalls ? LinuxNamespaces() : "/portable");

    // Containers and cloned machines often have one host name between them.
    private static string LinuxNamespaces() =>
        $"/{Libc.ReadSmallFile("/proc/sys/kernel/random/boot_id")?.TrimEnd()}/{Libc.ReadLink("/proc/self/ns/net")}/{Libc.ReadLink("/proc/self/ns/pid")}";
}
