using System.Net;
using System.Net.Sockets;

namespace Weft.Transport;

/// <summary>This host's own address, which in some containers exists only in IPv6.</summary>
internal static class Loopback
{
    public static IPAddress Address { get; } = CanBind(IPAddress.Loopback) || !CanBind(IPAddress.IPv6Loopback)
        ? IPAddress.Loopback
        : IPAddress.IPv6Loopback;

    private static bool CanBind(IPAddress address)
    {
        try
        {
            using var socket = new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            socket.Bind(new IPEndPoint(address, 0));
            // Linux lets a socket bind to an address that has been removed, but finds no route to it.
            socket.Connect(socket.LocalEndPoint!);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
