using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Files;

namespace Weft.Abi;

/// <summary>Opens a file on every rank of a communicator, or fails on all with the same class.</summary>
internal static class FileOpener
{
    private const AccessMode Directions = AccessMode.ReadOnly | AccessMode.WriteOnly | AccessMode.ReadWrite;

    // ROMIO's names for its drivers. Every file system that is mounted is reached in the same way here.
    private static readonly string[] Prefixes = ["ufs", "nfs", "xfs", "lustre", "gpfs", "panfs", "pvfs2"];

    public static string PathOf(string name) =>
        name.Split(':', 2) is [var prefix, var path] && Prefixes.Contains(prefix, StringComparer.OrdinalIgnoreCase) ? path : name;

    public static OpenFile Open(Comm comm, string path, AccessMode mode)
    {
        if (comm.IsInter) throw new AbiException(ErrorClass.Comm, "a file cannot be opened on an intercommunicator");
        if (FaultOf(mode) is { } fault) throw new AbiException(ErrorClass.Amode, fault);
        CommunicatorCore own = Blocking.Result(Derivation.CopyFor(comm.Core, CollectiveKind.OpenFile, isBlocking: true));
        LocalFile? file = null;
        try
        {
            if (FileCore.Share(own, (long)mode).Distinct().Count() > 1)
            {
                throw new AbiException(ErrorClass.NotSame, "the ranks give different access modes");
            }

            // Rank 0 goes first, since it alone may create the file.
            int errno = comm.Rank == 0 ? FileSystem.Open(path, FlagsOf(mode) | CreationOf(mode), out file) : 0;
            FileErrors.CheckAll(FileCore.Share(own, errno), $"open {path}");
            errno = comm.Rank > 0 ? FileSystem.Open(path, FlagsOf(mode), out file) : 0;
            FileErrors.CheckAll(FileCore.Share(own, errno), $"open {path}");
            return Describe(new FileCore(own, file!), mode);
        }
        catch
        {
            file?.Dispose();
            own.Close();
            throw;
        }
    }

    private static OpenFile Describe(FileCore core, AccessMode mode)
    {
        // The program may change its working folder while the file is open.
        string fullPath = Path.Combine(Environment.CurrentDirectory, core.File.Path);
        long start = (mode & AccessMode.Append) == 0 ? 0 : core.Share(core.File.Length)[0];
        string sideName = $".weft-pointer-{core.Share(Random.Shared.NextInt64())[0]:x16}";
        return new OpenFile(core, mode, fullPath, Path.Join(Path.GetDirectoryName(fullPath), sideName), start);
    }

    private static string? FaultOf(AccessMode mode) => (mode & Directions) switch
    {
        AccessMode.ReadOnly when (mode & (AccessMode.Create | AccessMode.Exclusive)) != 0 =>
            "MPI_MODE_RDONLY does not go with MPI_MODE_CREATE or MPI_MODE_EXCL",
        AccessMode.ReadWrite when (mode & AccessMode.Sequential) != 0 => "MPI_MODE_RDWR does not go with MPI_MODE_SEQUENTIAL",
        AccessMode.ReadOnly or AccessMode.WriteOnly or AccessMode.ReadWrite => null,
        _ => "the mode must have exactly one of MPI_MODE_RDONLY, MPI_MODE_WRONLY and MPI_MODE_RDWR",
    };

    private static int FlagsOf(AccessMode mode) => (mode & Directions) switch
    {
        AccessMode.ReadOnly => FileSystem.ReadOnly,
        AccessMode.WriteOnly => FileSystem.WriteOnly,
        _ => FileSystem.ReadWrite,
    };

    private static int CreationOf(AccessMode mode)
    {
        if ((mode & AccessMode.Create) == 0) return 0;
        return (mode & AccessMode.Exclusive) == 0 ? FileSystem.Create : FileSystem.Create | FileSystem.Exclusive;
    }
}
