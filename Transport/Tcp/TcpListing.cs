using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Weft.Transport.Tcp;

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
        bool IsWanted((string Name, IPAddress Address) entry)
        {
            if (wanted is null) return !IPAddress.IsLoopback(entry.Address);
            return IPNetwork.TryParse(wanted, out IPNetwork subnet) ? subnet.Contains(entry.Address) : entry.Name == wanted;
        }

        List<IPAddress> chosen = [.. all.Where(IsWanted).Select(entry => entry.Address)];
        if (chosen.Count > 0 || wanted is null) return chosen;
        string present = string.Join(", ", all.Select(entry => $"{entry.Name} ({entry.Address})"));
        throw new IOException($"no interface matches '{wanted}'; this host has {present}");
    }

    public void WriteTo(Card card)
    {
        card[AddressesKey] = string.Join(',', Addresses);
        card.SetNumber(PortKey, Port);
        card[SecretKey] = Convert.ToHexString(Secret);
    }
}
