using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>Gives the system's errors the classes of MPI-IO.</summary>
internal static class FileErrors
{
    private const int EPERM = 1, ENOENT = 2, EACCES = 13, EBUSY = 16, EEXIST = 17, ENOTDIR = 20, EISDIR = 21, ETXTBSY = 26;
    private const int ENOSPC = 28, EROFS = 30, ENAMETOOLONG = 36, ELOOP = 40, EDQUOT = 122;

    public static AbiException Of(int errno, string doing) =>
        new(ClassOf(errno), $"cannot {doing}: {Marshal.GetPInvokeErrorMessage(errno)}");

    /// <summary>For every rank's errno. Throws the first that is not zero.</summary>
    public static void CheckAll(long[] errnos, string doing)
    {
        int rank = Array.FindIndex(errnos, errno => errno != 0);
        if (rank >= 0) throw Of((int)errnos[rank], rank == 0 ? doing : $"{doing} on rank {rank}");
    }

    public static bool IsFromSystem(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException;

    /// <summary>On Linux an <see cref="IOException"/> has the errno as its result.</summary>
    public static AbiException Of(Exception error) =>
        new(error is UnauthorizedAccessException ? ErrorClass.Access : ClassOf(error.GetBaseException().HResult), error.Message);

    private static ErrorClass ClassOf(int errno) => errno switch
    {
        ENOENT => ErrorClass.NoSuchFile,
        EPERM or EACCES => ErrorClass.Access,
        EEXIST => ErrorClass.FileExists,
        EBUSY or ETXTBSY => ErrorClass.FileInUse,
        ENOTDIR or EISDIR or ENAMETOOLONG or ELOOP => ErrorClass.BadFile,
        ENOSPC => ErrorClass.NoSpace,
        EDQUOT => ErrorClass.Quota,
        EROFS => ErrorClass.ReadOnly,
        _ => ErrorClass.Io,
    };
}
