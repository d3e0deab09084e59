using Weft.Runtime.Messaging;

namespace Weft.Runtime.Collectives;

/// <summary>Which ranks of a communicator share a host. Hosts are numbered in the order of their lowest ranks, their leaders.</summary>
internal sealed class HostLayout
{
    private readonly int[] _hostOf;

    private HostLayout(int[] hostOf, int[] leaders, int rank)
    {
        (_hostOf, Leaders, OwnHost) = (hostOf, leaders, hostOf[rank]);
        RanksByHost = [.. Enumerable.Range(0, hostOf.Length).OrderBy(member => hostOf[member])];
        Local = [.. RanksByHost.Where(member => hostOf[member] == OwnHost)];
        LocalPosition = Array.IndexOf(Local, rank);
        IsInRankOrder = RanksByHost.Index().All(member => member.Index == member.Item);
    }

    public int[] Leaders { get; }

    public int[] RanksByHost { get; }

    public int[] Local { get; }

    public int OwnHost { get; }

    public int LocalPosition { get; }

    public bool IsLeader => LocalPosition == 0;

    /// <summary>Whether each host has a run of consecutive ranks, so that combining host by host keeps rank order.</summary>
    public bool IsInRankOrder { get; }

    public static HostLayout? Of(Channel channel) => channel.Local.Placement.IsOnOneHost ? null : OfSeveral(channel);

    public int HostOf(int rank) => _hostOf[rank];

    private static HostLayout? OfSeveral(Channel channel)
    {
        var numbers = new Dictionary<int, int>();
        var leaders = new List<int>();
        int[] hostOf = new int[channel.Peers.Size];
        for (int rank = 0; rank < hostOf.Length; rank++)
        {
            int host = channel.Local.Placement.HostOf(channel.WorldRankOf(rank));
            if (numbers.TryAdd(host, leaders.Count)) leaders.Add(rank);
            hostOf[rank] = numbers[host];
        }

        return leaders.Count == 1 || leaders.Count == hostOf.Length ? null : new HostLayout(hostOf, [.. leaders], channel.Rank);
    }
}
