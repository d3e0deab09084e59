using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

/// <summary>Runs an algorithm within each host and among one leader from each, so that data enters a host once.</summary>
internal static class ByHost
{
    public static ValueTask Barrier(in Team team, HostLayout? hosts) =>
        hosts is null && !team.IsCrowded ? Barriers.Disseminate(team) : Allreduce(team, hosts, default, default, Reduction.Of<byte>(Op.Or));

    public static ValueTask Broadcast(in Team team, HostLayout? hosts, UserBuffer data, int root) =>
        hosts is null ? Broadcasts.Run(team, data, root) : BroadcastInLevels(team, hosts, data, root);

    public static ValueTask Allreduce(in Team team, HostLayout? hosts, UserBuffer data, UserBuffer result, Reduction reduction) =>
        KeepsOrder(hosts, reduction)
            ? AllreduceInLevels(team, hosts!, data, result, reduction)
            : Allreduces.Run(team, data, result, reduction);

    public static ValueTask Reduce(in Team team, HostLayout? hosts, UserBuffer data, UserBuffer result, Reduction reduction, int root) =>
        KeepsOrder(hosts, reduction)
            ? ReduceInLevels(team, hosts!, data, result, reduction, root)
            : Reduces.ToRoot(team, data, result, reduction, root);

    public static ValueTask Allgather(in Team team, HostLayout? hosts, UserBuffer own, in Parts all) =>
        hosts is null ? Allgathers.Run(team, own, all) : AllgatherInLevels(team, hosts, own, all);

    private static bool KeepsOrder(HostLayout? hosts, Reduction reduction) =>
        hosts is not null && (hosts.IsInRankOrder || reduction.IsCommutative);

    private static Team Local(in Team team, HostLayout hosts) => team.Subteam(hosts.Local, hosts.LocalPosition);

    private static Team Leaders(in Team team, HostLayout hosts) => team.Subteam(hosts.Leaders, hosts.OwnHost);

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask BroadcastInLevels(Team team, HostLayout hosts, UserBuffer data, int root)
    {
        int localRoot = Array.IndexOf(hosts.Local, root);
        if (localRoot > 0) await Broadcasts.Run(Local(team, hosts), data, localRoot).ConfigureAwait(false);
        if (hosts.IsLeader) await Broadcasts.Run(Leaders(team, hosts), data, hosts.HostOf(root)).ConfigureAwait(false);
        if (localRoot <= 0) await Broadcasts.Run(Local(team, hosts), data, 0).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask AllreduceInLevels(Team team, HostLayout hosts, UserBuffer data, UserBuffer result, Reduction reduction)
    {
        await Reduces.ToRoot(Local(team, hosts), data, result, reduction, 0).ConfigureAwait(false);
        if (hosts.IsLeader) await Allreduces.Run(Leaders(team, hosts), result, result, reduction).ConfigureAwait(false);
        await Broadcasts.Run(Local(team, hosts), result, 0).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask ReduceInLevels(
        Team team, HostLayout hosts, UserBuffer data, UserBuffer result, Reduction reduction, int root)
    {
        int rootsLeader = hosts.Leaders[hosts.HostOf(root)];
        using var sum = new Scratch(hosts.IsLeader ? data.Length : 0);
        await Reduces.ToRoot(Local(team, hosts), data, sum.Buffer, reduction, 0).ConfigureAwait(false);
        if (hosts.IsLeader)
        {
            UserBuffer total = team.Rank == root ? result : sum.Buffer;
            await Reduces.ToRoot(Leaders(team, hosts), sum.Buffer, total, reduction, hosts.HostOf(root)).ConfigureAwait(false);
        }

        if (root == rootsLeader) return;
        if (team.Rank == rootsLeader) await team.Send(sum.Buffer, root).ConfigureAwait(false);
        if (team.Rank == root) await team.Receive(result, rootsLeader).ConfigureAwait(false);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private static async ValueTask AllgatherInLevels(Team team, HostLayout hosts, UserBuffer own, Parts all)
    {
        Blocks ofLocal = Blocks.Empty(), ofHosts = Blocks.Empty();
        foreach (int rank in hosts.Local) ofLocal.Add(all[rank].Length);
        for (int next = 0; ofHosts.Count < hosts.Leaders.Length;)
        {
            long bytes = 0;
            while (next < team.Size && hosts.HostOf(hosts.RanksByHost[next]) == ofHosts.Count)
            {
                bytes += all[hosts.RanksByHost[next++]].Length;
            }

            ofHosts.Add(bytes);
        }

        using var sorted = new Scratch(hosts.IsInRankOrder ? 0 : all.Buffer.Length);
        var byHost = new Parts(hosts.IsInRankOrder ? all.Buffer : sorted.Buffer, ofHosts);
        await Gathers.Direct(Local(team, hosts), own, new Parts(byHost[hosts.OwnHost], ofLocal), 0).ConfigureAwait(false);
        if (hosts.IsLeader) await Allgathers.Run(Leaders(team, hosts), byHost[hosts.OwnHost], byHost).ConfigureAwait(false);
        await Broadcasts.Run(Local(team, hosts), byHost.Buffer, 0).ConfigureAwait(false);
        long offset = 0;
        foreach (int rank in hosts.IsInRankOrder ? [] : hosts.RanksByHost)
        {
            sorted.Buffer.Slice(offset, all[rank].Length).CopyTo(all[rank]);
            offset += all[rank].Length;
        }

        ofLocal.Recycle();
        ofHosts.Recycle();
    }
}
