namespace Weft.Runtime.Messaging.Failures;

/// <summary>All that it takes to reach the members of a communicator, even one that this rank has disposed of or not yet made.</summary>
/// <param name="Members">Their ranks in the world.</param>
/// <param name="Contexts">Their contexts, without a kind.</param>
/// <param name="Self">This rank's place among them.</param>
internal sealed record Roster(RankSet Members, ContextIds Contexts, int Self)
{
    public int Size => Members.Size;

    public static Roster Of(Channel channel) => new(channel.Peers, channel.Contexts, channel.Rank);
}

/// <summary>
/// What every member of a communicator must hear: that it is revoked, that a sequenced call has failed, or that a child is
/// half made.
/// </summary>
/// <param name="Roster">The members.</param>
/// <param name="Place">The sequenced call's place in the sequence, or <see cref="Setback.None"/> for a revocation.</param>
/// <param name="Lost">The rank of the world that it failed for.</param>
/// <param name="HasDied">False when that rank has said goodbye.</param>
internal sealed record News(Roster Roster, int Place = Setback.None, int Lost = Setback.None, bool HasDied = false)
{
    /// <summary>The number of a call that has failed here, and may have given others a communicator that this rank lacks.</summary>
    public uint? HalfMade { get; init; }

    /// <summary>Negative, since the program's own agreements count from zero.</summary>
    public long Topic => HalfMade is { } call ? long.MinValue + call : -2L - Place;
}

/// <summary>The call that made a communicator: the parent's family, and the call's number there.</summary>
internal readonly record struct Birth(int Parent, uint Call);
