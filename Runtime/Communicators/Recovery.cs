using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;

namespace Weft.Runtime.Communicators;

/// <summary>The calls that still work when members have died, or the communicator has been revoked.</summary>
/// <remarks>On an intercommunicator they are among the ranks of both sides.</remarks>
internal static class Recovery
{
    /// <summary>In ascending order, and as <c>to</c> and <c>from</c> count them.</summary>
    public static int[] FailedRanks(CommunicatorCore core) =>
        [.. core.Channel.Local.Casualties.Failed().Select(core.Channel.Peers.PositionOf).Where(static rank => rank >= 0).Order()];

    /// <summary>
    /// Returns once all the living have heard, so that its caller may die. It gives up on that if one does not answer.
    /// </summary>
    public static void Revoke(CommunicatorCore core)
    {
        Channel channel = Everyone(core).Channel;
        channel.Local.Setbacks.Revoke(channel.Context);
        var revocation = new AgreementOperation(channel, null, isBlocking: true);
        revocation.Post().WaitAndFinish();
    }

    /// <summary>The bits that all have set.</summary>
    public static ValueTask<int> Agree(CommunicatorCore core, int flags, bool isBlocking) =>
        Agree(Everyone(core).Channel, flags, isBlocking);

    /// <summary>ULFM's agreement, which blocks. On an intercommunicator the flags are those of the other side.</summary>
    /// <returns>With the flags, and the same on all: a dead rank of the world that some survivor has not acknowledged, if there is one.</returns>
    public static (int Flags, int? Overlooked) AgreeOnFailures(CommunicatorCore core, int flags, int[] acknowledged)
    {
        Channel channel = Everyone(core).Channel;
        List<Remark> own = [.. acknowledged.Select(rank => new Remark(RemarkKind.Acknowledged, channel.Rank, rank))];
        if (core.Bridge is not null) own.Add(new Remark(RemarkKind.Flags, channel.Rank, flags));
        byte[] records = MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(own)).ToArray();
        Ballot result = Blocking.Result(Decide(channel, new Ballot(flags, records), isBlocking: true));
        Remark[] remarks = Remark.AllIn(result.Records) ?? throw Mismatch(channel);
        flags = core.Bridge is null ? result.Flags : remarks
            .Where(remark => remark.Kind == RemarkKind.Flags && !core.Members.Contains(channel.WorldRankOf(remark.Member)))
            .Aggregate(~0, static (all, remark) => all & remark.Value);
        return (flags, FindOverlooked(channel, result.Absent, remarks));
    }

    public static ValueTask<CommunicatorCore> Shrink(CommunicatorCore core, bool isBlocking)
    {
        CommunicatorCore all = Everyone(core);
        bool lacksWildcards = (core.Channel.Context & Derivation.KindBitsOf(CommunicatorHints.NoWildcards)) != 0;
        CommunicatorHints hints = lacksWildcards ? CommunicatorHints.NoWildcards : CommunicatorHints.None;
        // A rank that was just named in an exception must not be among the survivors.
        if (isBlocking) all.Channel.Local.Casualties.Failed();
        return core.Bridge is { } bridge ? ShrinkBothSides(all, bridge, hints, isBlocking) : Shrink(all, hints, isBlocking);
    }

    private static CommunicatorCore Everyone(CommunicatorCore core)
    {
        core.Channel.CheckUndisposed();
        return core.Bridge?.Hidden ?? core;
    }

    private static async ValueTask<int> Agree(Channel channel, int flags, bool isBlocking)
    {
        Ballot result = await Decide(channel, new Ballot(flags, []), isBlocking).ConfigureAwait(false);
        return Remark.AllIn(result.Records) is not null ? result.Flags : throw Mismatch(channel);
    }

    private static int? FindOverlooked(Channel channel, Absence[] absences, Remark[] remarks)
    {
        HashSet<int> absent = [.. absences.Select(static absence => absence.Member)];
        ILookup<int, Remark> byDead = remarks
            .Where(remark => remark.Kind == RemarkKind.Acknowledged && !absent.Contains(remark.Member))
            .ToLookup(static remark => remark.Value);
        foreach (Absence absence in absences)
        {
            int rank = channel.WorldRankOf(absence.Member);
            if (absence.HasDied && byDead[rank].Count() + absent.Count < channel.Peers.Size) return rank;
        }

        return null;
    }

    private static async ValueTask<CommunicatorCore> ShrinkBothSides(CommunicatorCore both, Bridge bridge, CommunicatorHints hints, bool isBlocking) =>
        bridge.Among(await Shrink(both, CommunicatorHints.None, isBlocking).ConfigureAwait(false), hints);

    private static async ValueTask<CommunicatorCore> Shrink(CommunicatorCore parent, CommunicatorHints hints, bool isBlocking)
    {
        Channel channel = parent.Channel;
        Applicant own = Applicant.For(parent, color: 0, key: 0);
        try
        {
            byte[] record = MemoryMarshal.AsBytes(new ReadOnlySpan<Applicant>(in own)).ToArray();
            Ballot result = await Decide(channel, new Ballot(0, record), isBlocking).ConfigureAwait(false);
            HashSet<int> absent = [.. result.Absent.Select(static absence => absence.Member)];
            Applicant[] applicants = MemoryMarshal.Cast<byte, Applicant>(result.Records).ToArray();
            Applicant[] survivors = Array.FindAll(applicants, applicant => !absent.Contains(applicant.Rank));
            if (survivors.Length + absent.Count != channel.Peers.Size) throw Mismatch(channel);
            return Derivation.Assemble(parent, survivors, own, hints);
        }
        catch
        {
            parent.Desks?.Return(own.Desk);
            throw;
        }
    }

    /// <summary>Afterwards this rank knows of every death that is in the result.</summary>
    private static async ValueTask<Ballot> Decide(Channel channel, Ballot own, bool isBlocking)
    {
        var agreement = new AgreementOperation(channel, own, isBlocking);
        if (isBlocking) agreement.Run();
        else await agreement.StartAsync().WithoutStatus.ConfigureAwait(false);

        LocalRank local = channel.Local;
        if (agreement.Result is not { } result || Array.Exists(result.Absent, absence => absence.Member == channel.Rank))
        {
            throw new RankFailedException(
                local.Rank, $"rank {local.Rank}: the other ranks have counted this one as dead, and gone on without it");
        }

        foreach (Absence absence in result.Absent)
        {
            if (absence.HasDied) local.Casualties.Declare(channel.WorldRankOf(absence.Member), "has died or been cut off");
        }

        return result;
    }

    private static MpiException Mismatch(Channel channel) =>
        new($"rank {channel.Local.Rank}: Agree met Shrink or CreatePool on another rank; all survivors must call them in the same order");
}
