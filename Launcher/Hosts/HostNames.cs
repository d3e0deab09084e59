using System.Net;
using System.Net.NetworkInformation;

namespace Weft.Launcher;

/// <summary>Recognises this host without asking DNS, where its name need not resolve.</summary>
internal static class HostNames
{
    /// <summary>On Windows the machine's name is cut to 15 characters, which other hosts may share.</summary>
    public static string Own => OperatingSystem.IsWindows() ? Dns.GetHostName() : Environment.MachineName;

    /// <param name="name">A name or an address.</param>
    /// <param name="isFromBatchSystem">Such a name may have a domain that this host does not know of.</param>
    public static bool IsThisHost(string name, bool isFromBatchSystem) =>
        name == "localhost" || IsOwnName(name) || (isFromBatchSystem && IsOwnName(name.Split('.')[0])) || IsOwnAddress(name);

    private static bool IsOwnName(string name)
    {
        string?[] own = ["localhost", Own, Dns.GetHostName(), Environment.GetEnvironmentVariable("SLURMD_NODENAME")];
        return own.Contains(name, StringComparer.OrdinalIgnoreCase);
    }

    private static bool IsOwnAddress(string name)
    {
        if (!IPAddress.TryParse(name, out IPAddress? address)) return false;
        return IPAddress.IsLoopback(address) || NetworkInterface.GetAllNetworkInterfaces()
            .SelectMany(adapter => adapter.GetIPProperties().UnicastAddresses)
            .Any(own => own.Address.Equals(address));
    }
}
