using System.Net;
using System.Net.Sockets;
using Weft.ThreadSafety;

namespace Weft.Transport.Tcp;

/// <summary>A thread that listens, and passes on only those connections that prove the secret.</summary>
/// <remarks>A stranger costs a fixed few bytes for a few seconds. A rank that is dropped by mistake dials again.</remarks>
internal sealed class Acceptor : IDisposable
{
    private const int MostPending = 128, PatienceMilliseconds = 3000;

    private readonly Socket _listener;
    private readonly TcpTransport _transport;
    private readonly List<Caller> _pending = [];
    private readonly Thread _thread;
    private volatile bool _isStopping;

    public Acceptor(TcpTransport transport, IPAddress address)
    {
        _transport = transport;
        _listener = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false };
        if (address.Equals(IPAddress.IPv6Any)) _listener.DualMode = true;
        _listener.Bind(new IPEndPoint(address, 0));
        _listener.Listen();
        Port = ((IPEndPoint)_listener.LocalEndPoint!).Port;
        _thread = new Thread(Run) { IsBackground = true, Name = "Weft accept" };
        _thread.Start();
    }

    public int Port { get; }

    public void Dispose()
    {
        _isStopping = true;
        // Closing a listener that a select is using wakes it and then waits for it.
        _listener.Dispose();
        Interrupts.Join(_thread);
    }

    private void Run()
    {
        while (!_isStopping)
        {
            try
            {
                List<Socket> ready = [_listener, .. _pending.Select(caller => caller.Socket)];
                Socket.Select(ready, null, null, 500_000);
                _pending.RemoveAll(caller => !Continue(caller, ready.Contains(caller.Socket)));
                if (ready.Contains(_listener)) Admit(_listener.Accept());
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                if (error is SocketException { SocketErrorCode: SocketError.TooManyOpenSockets })
                {
                    _transport.OnOutOfDescriptors();
                }

                if (!_isStopping) Thread.Sleep(10);
            }
        }

        foreach (Caller caller in _pending) caller.Socket.Dispose();
    }

    private void Admit(Socket socket)
    {
        if (_pending.Count == MostPending)
        {
            _pending[0].Socket.Dispose();
            _pending.RemoveAt(0);
        }

        var caller = new Caller(socket);
        _pending.Add(caller);
        socket.Blocking = false;
        socket.Send(caller.Challenge, SocketFlags.None, out _);
    }

    /// <summary>False once the caller has been handed on or dropped.</summary>
    private bool Continue(Caller caller, bool isReadable)
    {
        if (isReadable)
        {
            int count = caller.Socket.Receive(caller.Hello.AsSpan(caller.Received), SocketFlags.None, out SocketError error);
            caller.Received += count;
            if (caller.Received < Handshake.HelloBytes && (count > 0 || error == SocketError.WouldBlock)) return true;
            bool isWhole = caller.Received == Handshake.HelloBytes;
            if (isWhole && _transport.TryAccept(caller.Socket, caller.Challenge, caller.Hello)) return false;
        }
        else if (Environment.TickCount64 < caller.Deadline)
        {
            return true;
        }

        caller.Socket.Dispose();
        return false;
    }

    private sealed record Caller(Socket Socket)
    {
        public byte[] Challenge { get; } = Handshake.Challenge();

        public byte[] Hello { get; } = new byte[Handshake.HelloBytes];

        public long Deadline { get; } = Environment.TickCount64 + PatienceMilliseconds;

        public int Received { get; set; }
    }
}
