using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Transport;

/// <summary>
/// Linux's sockets in the abstract namespace, which leave no file behind and can carry descriptors. A failure is -1.
/// </summary>
internal static unsafe partial class LocalSocket
{
    public const int Stream = 1, Datagram = 2;
    private const int Unix = 1, SocketLevel = 1, TypeOption = 3, PeerOption = 17, DomainOption = 39, Rights = 1, Backlog = 4096;
    private const string Library = "libc";

    public static string NewName() => "weft-" + Guid.NewGuid().ToString("N");

    public static byte[] AddressOf(string name) => Encoding.ASCII.GetBytes("\u0001\0\0" + name);

    public static int Open(int type) => Libc.socket(Unix, type | Libc.O_CLOEXEC, 0);

    public static int TryListen(string name)
    {
        int socket = Open(Stream);
        byte[] address = AddressOf(name);
        fixed (byte* start = address)
        {
            bool isBound = socket >= 0 && Libc.bind(socket, start, address.Length) == 0;
            return KeepIf(isBound && listen(socket, Backlog) == 0, socket);
        }
    }

    public static int TryConnect(byte[] address, int type)
    {
        int socket = Open(type), result = -1;
        fixed (byte* start = address)
        {
            while (socket >= 0 && (result = connect(socket, start, address.Length)) != 0 && Libc.Errno == Libc.EINTR)
            {
            }
        }

        return KeepIf(result == 0, socket);
    }

    /// <summary>Blocks. Callers of other users are turned away.</summary>
    public static int AcceptOwnUser(int listener)
    {
        const int Aborted = 103;
        while (true)
        {
            int socket = accept4(listener, null, null, Libc.O_CLOEXEC);
            if (socket < 0 && Libc.Errno is not (Libc.EINTR or Aborted)) return -1;
            if (socket >= 0 && KeepIf(PeerOf(socket)?.User == geteuid(), socket) >= 0) return socket;
        }
    }

    /// <summary>
    /// Who made the other end, if the descriptor is a local stream. The process is 0 when it is outside this namespace.
    /// </summary>
    public static Credentials? PeerOf(int descriptor)
    {
        Credentials peer;
        int length = sizeof(Credentials);
        bool isLocalStream = Option(descriptor, DomainOption) == Unix && Option(descriptor, TypeOption) == Stream;
        if (!isLocalStream || getsockopt(descriptor, SocketLevel, PeerOption, &peer, &length) != 0) return null;
        return peer.User == uint.MaxValue ? null : peer;
    }

    public static void SendDescriptor(int socket, int descriptor)
    {
        byte nothing = 0;
        var data = new Libc.IoVector((nint)(&nothing), 1);
        var parcel = new Parcel(Parcel.UsedBytes, SocketLevel, Rights, descriptor);
        var message = new Message { Data = &data, DataCount = 1, Control = &parcel, ControlBytes = sizeof(Parcel) };
        while (sendmsg(socket, &message, Libc.MSG_NOSIGNAL) < 0 && Libc.Errno == Libc.EINTR)
        {
        }
    }

    /// <summary>Blocks. -1 when the other end closed without sending one.</summary>
    /// <exception cref="IOException">One was sent, and could not be taken.</exception>
    public static int ReceiveDescriptor(int socket)
    {
        const int CloseOnExec = 0x4000_0000, ControlWasCut = 8;
        byte nothing;
        var data = new Libc.IoVector((nint)(&nothing), 1);
        Parcel parcel = default;
        var message = new Message { Data = &data, DataCount = 1, Control = &parcel, ControlBytes = sizeof(Parcel) };
        nint received;
        do received = recvmsg(socket, &message, CloseOnExec);
        while (received < 0 && Libc.Errno == Libc.EINTR);
        if ((message.Flags & ControlWasCut) != 0)
        {
            throw new IOException("a descriptor cannot be passed to this process; see 'ulimit -n'");
        }

        return received > 0 && parcel is { Level: SocketLevel, Kind: Rights } ? parcel.Descriptor : -1;
    }

    private static int Option(int descriptor, int option)
    {
        int value, length = sizeof(int);
        return getsockopt(descriptor, SocketLevel, option, &value, &length) == 0 ? value : -1;
    }

    private static int KeepIf(bool isGood, int socket)
    {
        if (!isGood && socket >= 0) Libc.Close(socket);
        return isGood ? socket : -1;
    }

    [LibraryImport(Library, SetLastError = true)]
    private static partial int listen(int socket, int backlog);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int connect(int socket, byte* address, int length);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int accept4(int socket, byte* address, int* length, int flags);

    [LibraryImport(Library)]
    private static partial int getsockopt(int socket, int level, int option, void* value, int* length);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint sendmsg(int socket, Message* message, int flags);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint recvmsg(int socket, Message* message, int flags);

    [LibraryImport(Library)]
    private static partial uint geteuid();

    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct Credentials(int Process, uint User, uint Group);

    /// <summary>A cmsghdr and one descriptor.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Parcel(long Length, int Level, int Kind, int Descriptor)
    {
        public const int UsedBytes = 20;
    }

    /// <summary>A msghdr.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 56)]
    private struct Message
    {
        [FieldOffset(16)] public Libc.IoVector* Data;
        [FieldOffset(24)] public long DataCount;
        [FieldOffset(32)] public Parcel* Control;
        [FieldOffset(40)] public long ControlBytes;
        [FieldOffset(48)] public int Flags;
    }
}
