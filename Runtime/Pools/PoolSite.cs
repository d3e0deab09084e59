using Weft.Runtime.Communicators;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Pools;

/// <summary>A pool's own communicator, of the ranks that were alive when it was made.</summary>
/// <param name="Core">The communicator.</param>
/// <param name="Root">The root's rank in it.</param>
/// <param name="Callers">The members of the communicator that the program knows.</param>
internal sealed record PoolSite(CommunicatorCore Core, int Root, RankSet Callers)
{
    /// <summary>The root receives from any worker, also if the program's communicator has no wildcards.</summary>
    public Channel Channel { get; } = (Core.Channel.Context & MatchKey.NoWildcardsBit) == 0 ? Core.Channel : Core.Aside;

    public bool IsRoot => Channel.Rank == Root;

    /// <summary>Collective over the survivors, which all get the same error if there is one.</summary>
    public static ValueTask<PoolSite> Open(CommunicatorCore parent, int root, bool isBlocking)
    {
        (int self, int size) = (parent.Channel.Rank, parent.Members.Size);
        if (parent.Bridge is not null)
        {
            throw new InvalidOperationException("An intercommunicator cannot have a pool. Merge it first.");
        }

        if ((uint)root < size) return Meet(parent, root, isBlocking);
        throw new ArgumentOutOfRangeException(
            nameof(root), $"rank {self}: the root is {root}; valid ranks are 0 to {size - 1}");
    }

    /// <summary>What the program calls a rank of the pool's channel.</summary>
    public int NameOf(int rank) => Callers.PositionOf(Channel.WorldRankOf(rank));

    public void Close()
    {
        Channel.Close();
        Core.Close();
    }

    private static async ValueTask<PoolSite> Meet(CommunicatorCore parent, int root, bool isBlocking)
    {
        CommunicatorCore own = await Recovery.Shrink(parent, isBlocking).ConfigureAwait(false);

        // The roots are all the same if every bit is either set in all or clear in all.
        int setInAll = await Recovery.Agree(own, root, isBlocking).ConfigureAwait(false);
        int clearInAll = await Recovery.Agree(own, ~root, isBlocking).ConfigureAwait(false);
        bool isAgreed = setInAll == ~clearInAll;
        int place = own.Members.PositionOf(parent.Members[root]);
        if (isAgreed && place >= 0) return new PoolSite(own, place, parent.Members);

        own.Close();
        int self = parent.Channel.Rank;
        if (!isAgreed) throw new MpiException($"rank {self}: the ranks disagree on the root of the pool; this one gave {root}");
        throw new RankFailedException(
            parent.Members[root], $"rank {self}: rank {root}, the root of the pool, has died or left the job");
    }
}
