using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Communicators;

/// <summary>A communicator without its typed calls: its channel, its collectives, and its end.</summary>
/// <param name="channel">For sends and receives.</param>
/// <param name="desks">This rank's, for the communicators that are made from it. Null without shared memory.</param>
/// <param name="collectives">Null for those that need only messages, which are made on first use.</param>
/// <param name="bridge">Null unless it is an intercommunicator.</param>
internal sealed class CommunicatorCore(Channel channel, DeskPool? desks, CollectiveEngine? collectives = null, Bridge? bridge = null)
{
    private CollectiveEngine? _collectives = collectives;

    public Channel Channel { get; } = channel.Watched();

    public DeskPool? Desks => desks;

    public Bridge? Bridge => bridge;

    /// <summary>The ranks on this side.</summary>
    public RankSet Members => bridge?.Local ?? Channel.Peers;

    /// <summary>Whether it lasts as long as its rank.</summary>
    public bool IsPermanent { get; init; }

    public CollectiveEngine Collectives => _collectives is { } known && Channel.IsOpen ? known : CreateCollectives();

    /// <summary>The collectives of both sides, if it has two.</summary>
    public CollectiveEngine CollectivesOfAll => bridge is null ? Collectives : bridge.Both(this).Collectives;

    /// <summary>The collectives that move or combine plain data, which on an intercommunicator goes between its sides.</summary>
    public CollectiveEngine DataCollectives => bridge is null ? Collectives : bridge.Across(this);

    /// <summary>
    /// A twin of the channel that the program's receives cannot match, for some of the ranks to agree on a new
    /// communicator.
    /// </summary>
    /// <remarks>A communicator has wildcards or lacks them, so the other kind of its contexts is free.</remarks>
    public Channel Aside
    {
        get
        {
            Channel.CheckOpen();
            return Channel.Twin((Channel.Context & MatchKey.NoWildcardsBit) ^ MatchKey.NoWildcardsBit);
        }
    }

    public void Close()
    {
        if (IsPermanent) return;
        Channel.Close();
        _collectives?.Close();
        bridge?.Close();
    }

    private CollectiveEngine CreateCollectives()
    {
        const string OnlyThese = "Of the collectives, an intercommunicator has only Barrier, Duplicate, Merge and those on "
            + "plain data. Merge it for the others.";
        Channel.CheckOpen();
        if (bridge is not null) throw new InvalidOperationException(OnlyThese);
        return Interlocked.CompareExchange(ref _collectives, new CollectiveEngine(Channel), null) ?? _collectives;
    }
}
