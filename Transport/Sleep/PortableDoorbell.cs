using System.Net;
using System.Net.Sockets;

namespace Weft.Transport;

/// <summary>A doorbell on a loopback UDP port.</summary>
internal sealed class PortableDoorbell : Doorbell
{
    private readonly Socket _socket = new(Loopback.Address.AddressFamily, SocketType.Dgram, ProtocolType.Udp) { Blocking = false };
    private readonly object _own;

    public PortableDoorbell()
    {
        _socket.Bind(new IPEndPoint(Loopback.Address, 0));
        Address = _socket.LocalEndPoint!.ToString()!;
        _own = Resolve(Address);
    }

    public override string Address { get; }

    public override object Resolve(string address) => IPEndPoint.Parse(address).Serialize();

    public override void Ring(object target)
    {
        try
        {
            _socket.SendTo([1], SocketFlags.None, (SocketAddress)target);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // One of the two ranks has left, and nobody waits for this ring.
        }
    }

    public override void RingOwn() => Ring(_own);

    public override void Sleep(SleepSet sleep)
    {
        sleep.Readable.Add(_socket);
        try
        {
            Socket.Select(sleep.Readable, sleep.Writable.Count > 0 ? sleep.Writable : null, null, sleep.Milliseconds * 1000);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // A caller closed a connection after the set was gathered.
        }

        Span<byte> ring = stackalloc byte[1];
        for (int drained = 0; drained < 64; drained++)
        {
            _socket.Receive(ring, SocketFlags.None, out SocketError error);
            if (error == SocketError.WouldBlock) break;
        }
    }

    public override void Dispose() => _socket.Dispose();
}
