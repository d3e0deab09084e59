using System.Net;
using System.Net.NetworkInformation;

namespace Weft.Launcher;

/// <summary>Recognises this host without asking DNS, where its name need not resolve.</summary>
internal static class HostNames
{
    public static bool IsThisHost(string name) => name == "localhost" || IsOwnName(name) || IsOwnAddress(name);

    private static bool IsOwnName(string name) =>
        name.Equals("localhost", StringComparison.OrdinalIgnoreCase) || name.Equals(Environment.MachineName, StringComparison.OrdinalIgnoreCase) || name.Equals(Dns.GetHostName(), StringComparison.OrdinalIgnoreCase);

    private static bool IsOwnAddress(string name) => IPAddress.TryParse(name, out IPAddress? address)
        && (IPAddress.IsLoopback(address) || NetworkInterface.GetAllNetworkInterfaces().Any(adapter => adapter.GetIPProperties().UnicastAddresses.Any(own => own.Address.Equals(address))));
}
