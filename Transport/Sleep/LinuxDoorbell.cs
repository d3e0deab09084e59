using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Transport;

/// <summary>A doorbell in the abstract socket namespace, which leaves no file behind.</summary>
internal sealed unsafe class LinuxDoorbell : Doorbell
{
    // A handle, because a late ring must not reach a descriptor that has been closed and reused.
    private readonly SafeFileHandle _socket;
    private readonly byte[] _own;

    public LinuxDoorbell()
    {
        _socket = new SafeFileHandle(OpenSocket(), ownsHandle: true);
        _own = (byte[])Resolve(Address);
        fixed (byte* address = _own)
        {
            if (Libc.bind(Descriptor, address, _own.Length) != 0) throw Libc.Failure("cannot bind a local socket");
        }
    }

    public override string Address { get; } = LocalSocket.NewName();

    private int Descriptor => (int)_socket.DangerousGetHandle();

    public override object Resolve(string address) => LocalSocket.AddressOf(address);

    public override void Ring(object target)
    {
        bool held = false;
        try
        {
            _socket.DangerousAddRef(ref held);
            if (TryRing(Descriptor, (byte[])target)) return;
            // Either the target has rings unread, or unread rings to others fill this socket's buffer. A fresh socket settles it.
            int spare = LocalSocket.Open(LocalSocket.Datagram);
            if (spare < 0) return;
            TryRing(spare, (byte[])target);
            Libc.Close(spare);
        }
        catch (ObjectDisposedException)
        {
            // This rank has left, and nobody waits for its ring.
        }
        finally
        {
            if (held) _socket.DangerousRelease();
        }
    }

    public override void RingOwn() => Ring(_own);

    public override bool Exists(object target)
    {
        int socket = LocalSocket.TryConnect((byte[])target, LocalSocket.Datagram);
        if (socket >= 0) Libc.Close(socket);
        return socket >= 0 || Libc.Errno != Libc.ECONNREFUSED;
    }

    public override void Sleep(SleepSet sleep)
    {
        sleep.Descriptors.Add(new Libc.PollDescriptor(Descriptor, Libc.POLLIN));
        Span<Libc.PollDescriptor> descriptors = CollectionsMarshal.AsSpan(sleep.Descriptors);
        fixed (Libc.PollDescriptor* first = descriptors) _ = Libc.poll(first, descriptors.Length, sleep.Milliseconds);
        if (descriptors[^1].Returned == 0) return;
        byte ring;
        for (int drained = 0; drained < 64 && Libc.recv(Descriptor, &ring, 1, Libc.MSG_DONTWAIT) >= 0;) drained++;
    }

    public override void Dispose() => _socket.Dispose();

    private static int OpenSocket()
    {
        int socket = LocalSocket.Open(LocalSocket.Datagram);
        return socket >= 0 ? socket : throw Libc.Failure("cannot open a local socket");
    }

    private static bool TryRing(int socket, byte[] target)
    {
        fixed (byte* address = target)
        {
            nint sent = Libc.sendto(socket, address, 1, Libc.MSG_DONTWAIT | Libc.MSG_NOSIGNAL, address, target.Length);
            return sent >= 0 || Libc.Errno != Libc.EAGAIN;
        }
    }
}
