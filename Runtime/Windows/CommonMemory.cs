using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>One mapping in which the parts of all ranks of a window follow each other. Rank 0 makes it.</summary>
internal sealed unsafe class CommonMemory
{
    private const int LongestName = 512;

    private readonly SharedRegion _region;
    private readonly long[] _starts;
    private int _isReleased;

    private CommonMemory(SharedRegion region, long[] starts) => (_region, _starts) = (region, starts);

    /// <summary>Collective. Null on all ranks if they are on several hosts. If one cannot have the memory, all throw.</summary>
    /// <param name="communicator">The window's ranks.</param>
    /// <param name="bytes">Of this rank's part.</param>
    /// <param name="mayHaveGaps">If all ranks agree, each part starts on a page of its own.</param>
    public static CommonMemory? TryCreate(CommunicatorCore communicator, long bytes, bool mayHaveGaps)
    {
        Wish[] wishes = Gather(communicator, new Wish(bytes, communicator.Channel.Local.Placement.OwnHost, mayHaveGaps));
        if (wishes.Any(wish => wish.Host != wishes[0].Host)) return null;
        long available = Gather(communicator, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes).Min();
        if (wishes.Sum(wish => (double)wish.Bytes) > available)
        {
            throw new MpiException($"the ranks ask for more than the {available} bytes that they may use");
        }

        long alignment = wishes.All(wish => wish.MayHaveGaps) ? Environment.SystemPageSize : 1;
        long[] starts = new long[wishes.Length + 1];
        for (int rank = 0; rank < wishes.Length; rank++)
        {
            starts[rank + 1] = (starts[rank] + wishes[rank].Bytes + alignment - 1) & -alignment;
        }

        return new CommonMemory(Share(communicator, Math.Max(starts[^1], 1)), starts);
    }

    public byte* PartOf(int rank) => _region.Address + _starts[rank];

    public void Release(bool mayBeInUse)
    {
        if (Interlocked.Exchange(ref _isReleased, 1) == 0) Quarantine.Release(_region, mayBeInUse);
    }

    private static SharedRegion Share(CommunicatorCore communicator, long bytes)
    {
        bool isMaker = communicator.Channel.Rank == 0;
        SharedRegion? region = isMaker ? Attempt(() => SharedRegion.Create(bytes, WindowMemory.SpareDescriptors)) : null;
        byte[] own = new byte[LongestName], all = new byte[LongestName * communicator.Members.Size];
        Encoding.UTF8.GetBytes(region?.Name ?? "", own);
        communicator.Collectives.Run<byte>(new(CollectiveKind.Allgather), own, all);
        string name = Encoding.UTF8.GetString(all, 0, LongestName).TrimEnd('\0');
        if (!isMaker && name.Length > 0) region = Attempt(() => SharedRegion.TryOpen(name, bytes));

        int failed = Array.IndexOf(Gather(communicator, region is not null), false);
        if (failed >= 0)
        {
            region?.Dispose();
            throw new MpiException(
                $"rank {failed} cannot map {bytes} bytes of shared memory; it may have run out of file descriptors");
        }

        if (isMaker) region!.Unlink();
        return region!;
    }

    private static SharedRegion? Attempt(Func<SharedRegion?> map)
    {
        try
        {
            return map();
        }
        catch (IOException)
        {
            return null;
        }
    }

    private static T[] Gather<T>(CommunicatorCore communicator, T own)
        where T : unmanaged => communicator.Collectives.Collect(new(CollectiveKind.Allgather), own, communicator.Members.Size);

    private readonly record struct Wish(long Bytes, long Host, bool MayHaveGaps);
}
