using Weft.Runtime.Files;

namespace Weft.Abi;

/// <summary>What a rank keeps for a file between its opening and its closing. Pointers count packed bytes of the view.</summary>
internal sealed class OpenFile(FileCore core, AccessMode mode, string fullPath, string sidePath, long start)
{
    private long _pointer = start;

    public FileCore Core => core;

    public AccessMode Mode => mode;

    public bool IsFirstRank => core.Communicator.Channel.Rank == 0;

    public FileView View { get; set; } = FileView.OfBytes;

    public FileHints Hints { get; } = new();

    public SharedPointer Shared { get; } = new(core, sidePath, start);

    public long Pointer
    {
        get => Volatile.Read(ref _pointer);
        set => Volatile.Write(ref _pointer, value);
    }

    public bool IsAtomic { get; set; }

    /// <summary>Held for an atomic access, since a <see cref="RangeLock"/> does not part threads.</summary>
    public Lock AtomicGate { get; } = new();

    /// <summary>The bytes of a split collective that has begun and not ended.</summary>
    public long? SplitBytes { get; set; }

    public bool IsSequential => (mode & AccessMode.Sequential) != 0;

    public bool IsWritable => (mode & AccessMode.ReadOnly) == 0;

    /// <summary>Moves the individual pointer, and returns where it was.</summary>
    public long Advance(long bytes) => Interlocked.Add(ref _pointer, bytes) - bytes;

    public long EndSplit()
    {
        long bytes = SplitBytes ?? throw new AbiException(ErrorClass.Io, "no split collective has begun on this file");
        SplitBytes = null;
        return bytes;
    }

    public void CheckAccess(bool isWrite)
    {
        if (isWrite && !IsWritable) throw new AbiException(ErrorClass.ReadOnly, $"{core.File.Path} was opened with MPI_MODE_RDONLY");
        if (!isWrite && (mode & AccessMode.WriteOnly) != 0)
        {
            throw new AbiException(ErrorClass.Access, $"{core.File.Path} was opened with MPI_MODE_WRONLY");
        }
    }

    public void CheckNotSequential()
    {
        if (IsSequential) throw new AbiException(ErrorClass.UnsupportedOperation, $"{core.File.Path} was opened with MPI_MODE_SEQUENTIAL");
    }

    /// <summary>Collective.</summary>
    public void CheckSame(long value, string what)
    {
        if (Array.Exists(core.Share(value), theirs => theirs != value))
        {
            throw new AbiException(ErrorClass.Arg, $"the ranks give different {what}");
        }
    }

    /// <summary>Collective. When it returns, every rank has closed the file, unless one has died.</summary>
    public void Close()
    {
        try
        {
            core.File.Dispose();
            core.Share(0);
            Shared.Dispose();
            int errno = IsFirstRank && (mode & AccessMode.DeleteOnClose) != 0 ? FileSystem.Delete(fullPath) : 0;
            FileErrors.CheckAll(core.Share(errno == Transport.Libc.ENOENT ? 0 : errno), $"delete {fullPath}");
        }
        catch (RankFailedException)
        {
            // Rank 0 may be the dead one.
            if ((mode & AccessMode.DeleteOnClose) != 0) _ = FileSystem.Delete(fullPath);
        }
        finally
        {
            Shared.Leave();
            core.Close();
        }
    }
}
