using System.Net;
using System.Net.Sockets;

namespace Weft.Transport.Tcp;

/// <summary>Makes one connection, on a thread that may block: finds which of a peer's addresses is really it.</summary>
internal sealed class Dialer(TcpTransport transport, int peer, int lane, TcpListing listing)
{
    private const int FirstPatienceMilliseconds = 250, LongestPatienceMilliseconds = 4000, RoundsOfRefusal = 3;

    private enum Outcome
    {
        Connected,

        /// <summary>The peer is there but busy, paused, or dialing this rank itself.</summary>
        Later,
        Refused,
        Unreachable,
    }

    private bool IsNeeded => transport.IsDialing(peer, lane);

    public void Run()
    {
        long deadline = Environment.TickCount64 + (long)transport.Options.LinkTimeout.TotalMilliseconds;
        int refusals = 0;
        for (int patience = FirstPatienceMilliseconds; IsNeeded; patience = Math.Min(2 * patience, LongestPatienceMilliseconds))
        {
            var failures = new List<string>();
            Outcome best = TryEachAddress(patience, failures);
            if (best == Outcome.Connected) return;
            // With addresses that hang among those that refuse, a slow right one gets a few more chances.
            if (best == Outcome.Refused && (++refusals == RoundsOfRefusal || listing.Addresses.Count == 1))
            {
                transport.OnDialed(peer, lane, null, $"{Link.Ended} ({string.Join("; ", failures)})");
            }
            else if (best == Outcome.Unreachable && Environment.TickCount64 > deadline)
            {
                transport.OnDialed(peer, lane, null, $"cannot be reached ({string.Join("; ", failures)}); WEFT_IFACE chooses the network");
            }
            else
            {
                Thread.Sleep(patience / 25);
            }
        }
    }

    private Outcome TryEachAddress(int patience, List<string> failures)
    {
        Outcome best = Outcome.Unreachable;
        foreach (IPAddress address in transport.InPreferredOrder(listing))
        {
            Socket? socket = null;
            Outcome outcome;
            try
            {
                socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                Connect(socket, new IPEndPoint(address, listing.Port), patience);
                outcome = Greet(socket, patience);
            }
            catch (SocketException error)
            {
                if (error.SocketErrorCode == SocketError.TooManyOpenSockets) transport.OnOutOfDescriptors();
                outcome = error.SocketErrorCode == SocketError.ConnectionRefused ? Outcome.Refused : Outcome.Unreachable;
                failures.Add($"{address} port {listing.Port}: {new SocketException((int)error.SocketErrorCode).Message}");
            }

            if (outcome == Outcome.Connected)
            {
                transport.Prefer(listing, address);
                transport.OnDialed(peer, lane, socket, null);
                return outcome;
            }

            socket?.Dispose();
            if (outcome < best) best = outcome;
            if (!IsNeeded) break;
        }

        return best;
    }

    // The socket never waits inside .NET, whose own epoll thread would from then on wake for each packet.
    private static void Connect(Socket socket, IPEndPoint target, int patience)
    {
        // Loopback answers at once, which spares the exception that a non-blocking connect throws.
        socket.Blocking = IPAddress.IsLoopback(target.Address);
        try
        {
            socket.Connect(target);
        }
        catch (SocketException error) when (error.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            List<Socket> writable = [socket], failed = [socket];
            Socket.Select(null, writable, failed, patience * 1000);
            if (writable.Count + failed.Count == 0) throw new SocketException((int)SocketError.TimedOut);
            int code = (int)socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error)!;
            if (code != 0) throw new SocketException(code);
        }

        socket.Blocking = false;
    }

    private Outcome Greet(Socket socket, int patience)
    {
        transport.Tune(socket);
        if (Read(socket, Handshake.ChallengeBytes, Environment.TickCount64 + patience) is not { } challenge)
        {
            return Outcome.Later;
        }

        if (!Handshake.IsChallenge(challenge)) throw new SocketException((int)SocketError.ConnectionRefused);
        byte[] hello = Handshake.Hello(listing.Secret, challenge, transport.Context.Rank, lane);
        socket.Send(hello, SocketFlags.None, out _);
        // No time limit now: the peer may have accepted, and would take a closed connection for a death.
        if (Read(socket, Handshake.VerdictBytes, long.MaxValue) is not { } verdict) return Outcome.Later;
        if (!Handshake.TryReadVerdict(listing.Secret, hello, verdict, out bool accepted))
        {
            throw new SocketException((int)SocketError.ConnectionRefused);
        }

        return accepted ? Outcome.Connected : Outcome.Later;
    }

    private byte[]? Read(Socket socket, int length, long deadline)
    {
        var message = new byte[length];
        for (int received = 0; received < length;)
        {
            if (!IsNeeded || Environment.TickCount64 > deadline) return null;
            if (!socket.Poll(100_000, SelectMode.SelectRead)) continue;
            int count = socket.Receive(message.AsSpan(received), SocketFlags.None, out SocketError error);
            if (count == 0 && error != SocketError.WouldBlock) return null;
            received += count;
        }

        return message;
    }
}
