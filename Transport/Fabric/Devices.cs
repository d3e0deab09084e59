namespace Weft.Transport.Fabric;

/// <summary>Looks for a fabric's hardware without loading libfabric, which takes a fifth of a second.</summary>
internal static class Devices
{
    /// <summary>An Ethernet card that could do RoCE does not count, since few networks are set up for that.</summary>
    public static bool HostHasOne(string classes = "/sys/class")
    {
        if (!OperatingSystem.IsLinux()) return false;
        if (Entries($"{classes}/cxi").Length > 0) return true;
        return Entries($"{classes}/infiniband").SelectMany(device => Entries($"{device}/ports")).Any(IsActiveFabric);
    }

    /// <summary>Whether it names a fabric's card, and so no interface that TCP could use.</summary>
    public static bool IsCard(string? name) =>
        name is not null && (Directory.Exists($"/sys/class/infiniband/{name}") || Directory.Exists($"/sys/class/cxi/{name}"));

    private static string[] Entries(string folder) => Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder) : [];

    private static bool IsActiveFabric(string port) =>
        Libc.ReadSmallFile($"{port}/state")?.Contains("ACTIVE", StringComparison.Ordinal) is true
        && Libc.ReadSmallFile($"{port}/link_layer")?.Trim() != "Ethernet";
}
