using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Communicators;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>Copies a communicator as the first step of a longer collective, which keeps its one place in the parent's sequence.</summary>
internal static class PrivateCopy
{
    public static async ValueTask<(CommunicatorCore Copy, Team Team)> Make(CommunicatorCore parent, Turn turn)
    {
        var all = new Applicant[parent.Members.Size];
        Applicant own = all[parent.Channel.Rank] = Applicant.For(parent, color: 0, key: 0);
        Team team;
        try
        {
            var parts = new Parts(UserBuffer.Of(all), all.Length);
            team = await turn.Take().ConfigureAwait(false);
            await ByHost.Allgather(team, parent.Collectives.Hosts, parts[team.Rank], parts).ConfigureAwait(false);
        }
        catch
        {
            parent.Desks?.Return(own.Desk);
            throw;
        }

        return (Derivation.Assemble(parent, all, own, CommunicatorHints.None), team);
    }
}
