using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Weft.Transport.Tcp;

/// <summary>How the network is set up.</summary>
/// <param name="Interface">The name or subnet of the only interface to use between hosts, or null for any.</param>
/// <param name="LinkTimeout">How long a host may be silent before it counts as cut off.</param>
/// <param name="OnFatalError">Told of a lack that no peer is to blame for.</param>
internal sealed record NetworkOptions(string? Interface, TimeSpan LinkTimeout, Action<string> OnFatalError);

/// <summary>The TCP part of a rank's card.</summary>
internal sealed record TcpListing(string Host, IReadOnlyList<IPAddress> Addresses, int Port, byte[] Secret)
{
    private const string AddressesKey = "ip", PortKey = "port", SecretKey = "key";

    public static TcpListing ReadFrom(Card card) => new(
        card.Require(TransportContext.HostKey),
        [.. card.Require(AddressesKey).Split(',', StringSplitOptions.RemoveEmptyEntries).Select(IPAddress.Parse)],
        card.Number(PortKey),
        Convert.FromHexString(card.Require(SecretKey)));

    /// <summary>The addresses at which other hosts may reach this one, IPv4 first.</summary>
    public static List<IPAddress> ExternalAddresses(string? wanted)
    {
        var all = (from adapter in NetworkInterface.GetAllNetworkInterfaces()
                   where adapter.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown
                   from unicast in adapter.GetIPProperties().UnicastAddresses
                   where !unicast.Address.IsIPv6LinkLocal
                   orderby unicast.Address.AddressFamily != AddressFamily.InterNetwork
                   select (adapter.Name, unicast.Address)).ToList();
        bool isSubnet = IPNetwork.TryParse(wanted, out IPNetwork subnet);
        List<IPAddress> chosen = [.. all.Where(entry => wanted is null ? !IPAddress.IsLoopback(entry.Address) : isSubnet ? subnet.Contains(entry.Address) : entry.Name == wanted).Select(entry => entry.Address)];
        return chosen.Count > 0 || wanted is null ? chosen
            : throw new IOException($"no interface matches '{wanted}'; this host has {string.Join(", ", all.Select(entry => $"{entry.Name} ({entry.Address})"))}");
    }

    public void WriteTo(Card card)
    {
        card[AddressesKey] = string.Join(',', Addresses);
        card.SetNumber(PortKey, Port);
        card[SecretKey] = Convert.ToHexString(Secret);
    }
}
