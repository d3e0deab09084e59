using Weft.Runtime.Files;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>The pointer that all ranks of a file share, in packed bytes of the view.</summary>
/// <remarks>
/// Each collective call on it begins an era, whose start all ranks know. Only independent calls need the side file, which
/// holds an era and how far the pointer has moved in it. So a program that makes none leaves no trace in the folder.
/// </remarks>
internal sealed unsafe class SharedPointer(FileCore core, string sidePath, long start) : IDisposable
{
    private readonly Lock _gate = new();
    private LocalFile? _side;
    private long _start = start, _era, _ownSteps;

    /// <summary>Returns where it was.</summary>
    public long Advance(long bytes)
    {
        lock (_gate)
        {
            long before = core.Communicator.Members.Size == 1 ? _ownSteps : AdvanceInSideFile(bytes);
            _ownSteps += bytes;
            return _start + before;
        }
    }

    /// <summary>Collective. Returns where it is after every rank's earlier calls. <see cref="Restart"/> may follow.</summary>
    public long Settle() => _start + core.Share(_ownSteps).Sum();

    /// <summary>All ranks give the same place.</summary>
    public void Restart(long place)
    {
        lock (_gate) (_start, _ownSteps, _era) = (place, 0, _era + 1);
    }

    /// <summary>Collective. Moves it past every rank's bytes, in the order of the ranks, and returns where this one's begin.</summary>
    public long AdvanceInOrder(long bytes)
    {
        long first = Settle();
        long[] all = core.Share(bytes);
        Restart(first + all.Sum());
        return first + all.Take(core.Communicator.Channel.Rank).Sum();
    }

    /// <summary>Keeps the side file, which other ranks may still need.</summary>
    public void Leave() => _side?.Dispose();

    /// <summary>Once no rank uses it any more.</summary>
    public void Dispose()
    {
        if (_side is null) return;
        _side.Dispose();
        _ = FileSystem.Delete(sidePath);
    }

    private long AdvanceInSideFile(long bytes)
    {
        int errno = _side is null ? FileSystem.Open(sidePath, FileSystem.ReadWrite | (bytes > 0 ? FileSystem.Create : 0), out _side) : 0;
        if (errno == Transport.Libc.ENOENT && bytes == 0) return 0;
        if (_side is null) throw FileErrors.Of(errno, $"keep the shared file pointer in {sidePath}");

        long* words = stackalloc long[2];
        var record = UserBuffer.Of(words, 2);
        try
        {
            using var locked = new RangeLock(_side, 0, record.Length, isWrite: true);
            long before = _side.ReadSome(0, record) == record.Length && words[0] == _era ? words[1] : 0;
            (words[0], words[1]) = (_era, before + bytes);
            if (bytes > 0) _side.Write(0, record);
            return before;
        }
        catch (Exception error) when (FileErrors.IsFromSystem(error))
        {
            throw FileErrors.Of(error);
        }
    }
}
