using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Collectives;

/// <summary>Refuses buffers and counts that do not fit a collective, before anything is sent.</summary>
internal readonly struct CollectiveCheck(Channel channel, CollectiveKind kind)
{
    /// <summary>What all ranks of a reduction must agree on.</summary>
    public static long Agreed(Reduction reduction, UserBuffer data) => (data.Length * 16) + reduction.Id;

    /// <summary>Cuts the buffers to what the call uses, and returns a number that must be the same on every rank.</summary>
    public long Fit(in CollectiveCall call, int elementSize, ref UserBuffer data, ref UserBuffer result)
    {
        int size = channel.Peers.Size, rank = channel.Rank;
        bool isRoot = rank == call.Root;
        if (kind != CollectiveKind.Scatter) call.ResultBlocks?.CheckApart();
        switch (kind)
        {
            case CollectiveKind.Broadcast:
                return result.Length;
            case CollectiveKind.Reduce or CollectiveKind.Allreduce or CollectiveKind.Scan or CollectiveKind.ExclusiveScan:
                bool getsNothing = kind == CollectiveKind.Reduce ? !isRoot : call.SparesFirstRank && rank == 0;
                result = AtLeast(result, getsNothing ? 0 : data.Length, nameof(result));
                return Agreed(call.Reduction, data);
            case CollectiveKind.ReduceScatter:
                data = AtLeast(data, TotalOf(call.ResultBlocks!), nameof(data));
                result = AtLeast(result, new Parts(data, call.ResultBlocks!)[rank].Length, nameof(result));
                return (call.ResultBlocks!.Digest() * 16) + call.Reduction.Id;
            case CollectiveKind.Gather:
                return FitRooted(call.ResultBlocks, isRoot, ref data, nameof(data), ref result, nameof(result));
            case CollectiveKind.Scatter:
                return FitRooted(call.ResultBlocks, isRoot, ref result, nameof(result), ref data, nameof(data));
            case CollectiveKind.Allgather:
                long agreed = FitRooted(call.ResultBlocks, isRoot: true, ref data, nameof(data), ref result, nameof(result));
                return call.ResultBlocks?.Digest() ?? agreed;
            case CollectiveKind.Alltoall when call.HasBlocks:
                data = AtLeast(data, TotalOf(call.DataBlocks!), nameof(data));
                result = AtLeast(result, TotalOf(call.ResultBlocks!), nameof(result));
                long sent = new Parts(data, call.DataBlocks!)[rank].Length, received = new Parts(result, call.ResultBlocks!)[rank].Length;
                return sent == received ? -1 : throw Refusal($"would send itself {sent} bytes but expects {received}", "receiveCounts");
            default:
                result = AtLeast(result, data.Length, nameof(result));
                return data.Length / elementSize % size == 0
                    ? data.Length
                    : throw Refusal($"cannot cut {data.Length / elementSize} elements into {size} equal parts", nameof(data));
        }
    }

    public UserBuffer AtLeast(UserBuffer buffer, long bytes, string name) =>
        buffer.Length >= bytes ? buffer.Slice(0, bytes) : throw Refusal($"needs {bytes} bytes of {name} but got {buffer.Length}", name);

    public ArgumentException Refusal(string what, string name) => new($"rank {channel.Local.Rank}: {kind} {what}", name);

    private long FitRooted(Blocks? blocks, bool isRoot, ref UserBuffer own, string ownName, ref UserBuffer all, string allName)
    {
        long needed = 0;
        if (isRoot) needed = blocks is null ? own.Length * channel.Peers.Size : TotalOf(blocks);
        all = AtLeast(all, needed, allName);
        if (blocks is null) return own.Length;
        if (isRoot) own = AtLeast(own, new Parts(all, blocks)[channel.Rank].Length, ownName);
        return -1;
    }

    private long TotalOf(Blocks blocks) =>
        blocks.Count == channel.Peers.Size
            ? blocks.Extent
            : throw Refusal($"needs {channel.Peers.Size} counts, one for each rank, but got {blocks.Count}", "counts");
}
