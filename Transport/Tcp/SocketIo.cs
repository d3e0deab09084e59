using System.Net.Sockets;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Transport.Tcp;

/// <summary>Non-blocking reads and writes of a connected socket. They return a count, 0 for "not now", or <see cref="Closed"/>.</summary>
internal sealed unsafe class SocketIo(Socket socket)
{
    public const int Closed = -1;

    public Socket Socket { get; } = socket;

    public int Descriptor { get; } = (int)socket.Handle;

    /// <summary>Why the connection broke; null when the peer closed it in good order.</summary>
    public string? Failure { get; private set; }

    public int Send(byte* data, int length, bool moreFollows)
    {
        if (Platform.UsesLinuxCalls)
        {
            nint sent = Libc.send(Descriptor, data, length, Libc.MSG_DONTWAIT | Libc.MSG_NOSIGNAL | (moreFollows ? Libc.MSG_MORE : 0));
            return sent >= 0 ? (int)sent : FromErrno();
        }

        int count = Socket.Send(new ReadOnlySpan<byte>(data, length), SocketFlags.None, out SocketError error);
        return error == SocketError.Success ? count : From(error);
    }

    public int Receive(byte* buffer, int length)
    {
        if (Platform.UsesLinuxCalls)
        {
            nint received = Libc.recv(Descriptor, buffer, length, Libc.MSG_DONTWAIT);
            return received > 0 ? (int)received : received == 0 ? Closed : FromErrno();
        }

        int count = Socket.Receive(new Span<byte>(buffer, length), SocketFlags.None, out SocketError error);
        return error != SocketError.Success ? From(error) : count > 0 ? count : Closed;
    }

    public void WakeWhenWritable(SleepSet sleep)
    {
        if (Platform.UsesLinuxCalls) sleep.Descriptors.Add(new Libc.PollDescriptor(Descriptor, Libc.POLLOUT));
        else sleep.Writable.Add(Socket);
    }

    public void WakeWhenReadable(SleepSet sleep)
    {
        if (Platform.UsesLinuxCalls) sleep.Descriptors.Add(new Libc.PollDescriptor(Descriptor, Libc.POLLIN));
        else sleep.Readable.Add(Socket);
    }

    private int FromErrno()
    {
        if (Libc.Errno is Libc.EAGAIN or Libc.EINTR) return 0;
        Failure ??= Marshal.GetLastPInvokeErrorMessage();
        return Closed;
    }

    private int From(SocketError error)
    {
        if (error is SocketError.WouldBlock or SocketError.Interrupted) return 0;
        Failure ??= new SocketException((int)error).Message;
        return Closed;
    }
}
