using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.Runtime.Files;
using Weft.Transport;

namespace Weft.Abi;

/// <summary>
/// Linux's calls on files. Each returns an errno, or zero. .NET's would blur the errors, rewrite the path and take a
/// lock of their own.
/// </summary>
internal static partial class FileSystem
{
    public const int ReadOnly = 0, WriteOnly = 1, ReadWrite = 2, Create = 0x40, Exclusive = 0x80;

    private const int EISDIR = 21, EFBIG = 27, ForEveryone = 0b110_110_110;

    // These locks belong to the open file, so closing another handle of the process does not drop them.
    private const int SetLockAndWait = 38;

    public enum LockKind : short
    {
        Shared,
        Sole,
        Released,
    }

    public static int Open(string path, int flags, out LocalFile? file)
    {
        file = null;
        if (Directory.Exists(path)) return EISDIR;
        int descriptor = open(path, flags | Libc.O_CLOEXEC, ForEveryone);
        if (descriptor < 0) return Libc.Errno;
        file = new LocalFile(new SafeFileHandle(descriptor, ownsHandle: true), path);
        return 0;
    }

    public static int Delete(string path) => unlink(path) == 0 ? 0 : Libc.Errno;

    public static int Allocate(LocalFile file, long length)
    {
        if (length == 0) return 0;
        return (ulong)length > Libc.LimitOf(Libc.RLIMIT_FSIZE) ? EFBIG : posix_fallocate(file.Handle, 0, length);
    }

    public static int SetLock(LocalFile file, LockKind kind, long start, long length)
    {
        var range = new LockedRange(kind, 0, start, length, 0);
        while (fcntl(file.Handle, SetLockAndWait, in range) != 0)
        {
            if (Libc.Errno != Libc.EINTR) return Libc.Errno;
        }

        return 0;
    }

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int open(string path, int flags, int permissions);

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int unlink(string path);

    [LibraryImport("libc")]
    private static partial int posix_fallocate(SafeFileHandle file, long start, long length);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int fcntl(SafeFileHandle file, int command, in LockedRange range);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct LockedRange(LockKind Kind, short Whence, long Start, long Length, int Process);
}
