using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Transport;

/// <summary>The Linux calls that the transports use. The constants are those of x64 and Arm64.</summary>
internal static unsafe partial class Libc
{
    public const int EINTR = 4, ESRCH = 3, EAGAIN = 11, ENOENT = 2, EINVAL = 22, ECONNREFUSED = 111;
    public const int O_RDWR = 2, O_CLOEXEC = 0x80000;
    public const int MSG_DONTWAIT = 0x40, MSG_NOSIGNAL = 0x4000, MSG_MORE = 0x8000;
    public const short POLLIN = 1, POLLOUT = 4;
    public const int SC_NPROCESSORS_ONLN = 84;

    public const int RLIMIT_FSIZE = 1, RLIMIT_NOFILE = 7;
    private const string Library = "libc";

    public static int Errno => Marshal.GetLastPInvokeError();

    public static IOException Failure(string what)
    {
        const int TooManyOpenFiles = 24;
        int error = Errno;
        string remedy = error == TooManyOpenFiles ? "; raise the limit with 'ulimit -n'" : "";
        return new IOException($"{what}: {Marshal.GetPInvokeErrorMessage(error)}{remedy}", error);
    }

    /// <summary>The soft limit.</summary>
    public static ulong LimitOf(int resource)
    {
        ulong* limits = stackalloc ulong[2];
        return getrlimit(resource, limits) == 0 ? limits[0] : ulong.MaxValue;
    }

    /// <summary>Makes the soft limit the hard one. False if it already is.</summary>
    public static bool TryRaiseLimit(int resource)
    {
        ulong* limits = stackalloc ulong[2];
        if (getrlimit(resource, limits) != 0 || limits[0] == limits[1]) return false;
        limits[0] = limits[1];
        return setrlimit(resource, limits) == 0;
    }

    public static string? ReadLink(string path)
    {
        byte* target = stackalloc byte[256];
        nint length = readlink(path, target, 256);
        return length < 0 ? null : Encoding.UTF8.GetString(target, (int)length);
    }

    /// <summary>The first bytes of a file in /proc, or null. Far cheaper at start-up than a stream.</summary>
    public static string? ReadSmallFile(string path)
    {
        int file = open(path, O_CLOEXEC);
        if (file < 0) return null;
        byte* text = stackalloc byte[512];
        nint length = read(file, text, 512);
        Close(file);
        return length < 0 ? null : Encoding.UTF8.GetString(text, (int)length);
    }

    public static void Close(int descriptor) => _ = close(descriptor);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int open(string path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(int descriptor, byte* buffer, nint length);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int memfd_create(string name, uint flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int ftruncate(int descriptor, long length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int fchmod(int descriptor, uint mode);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int fcntl(int descriptor, int command, nint argument);

    [LibraryImport(Library, SetLastError = true)]
    public static partial byte* mmap(void* address, long length, int protection, int flags, int descriptor, long offset);

    [LibraryImport(Library)]
    public static partial int munmap(void* address, long length);

    [LibraryImport(Library)]
    private static partial int getrlimit(int resource, ulong* limits);

    [LibraryImport(Library)]
    private static partial int setrlimit(int resource, ulong* limits);

    [LibraryImport(Library)]
    public static partial int madvise(void* address, long length, int advice);

    [LibraryImport(Library)]
    public static partial void memmove(byte* target, byte* source, nint length);

    [LibraryImport(Library)]
    public static partial int getppid();

    [LibraryImport(Library)]
    public static partial nint sysconf(int name);

    [LibraryImport(Library)]
    public static partial int prctl(int option, nint first, nint second, nint third, nint fourth);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint process_vm_readv(int process, IoVector* local, nint localCount, IoVector* remote, nint remoteCount, nint flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint process_vm_writev(int process, IoVector* local, nint localCount, IoVector* remote, nint remoteCount, nint flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int socket(int domain, int type, int protocol);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int bind(int socket, byte* address, int length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint sendto(int socket, byte* data, nint length, int flags, byte* address, int addressLength);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint send(int socket, byte* data, nint length, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint recv(int socket, byte* buffer, nint length, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int poll(PollDescriptor* descriptors, nint count, int milliseconds);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int epoll_create1(int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int epoll_ctl(int epoll, int operation, int descriptor, byte* interest);

    [LibraryImport(Library)]
    public static partial int epoll_wait(int epoll, byte* events, int capacity, int milliseconds);

    [LibraryImport(Library)]
    private static partial int close(int descriptor);

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint readlink(string path, byte* target, nint capacity);

    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct IoVector(nint Address, nint Length);

    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct PollDescriptor(int Descriptor, short Events, short Returned = 0);
}
