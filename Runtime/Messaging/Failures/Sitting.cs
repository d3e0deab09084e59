using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>One <see cref="Agreement"/> on a VNI: gives it its links and its knowledge of who is gone. Runs under the guard.</summary>
internal sealed class Sitting : IAssembly
{
    private const int MillisecondsToHearOfEnd = 2000;

    private readonly Vni _vni;
    private readonly Casualties _casualties;
    private readonly HashSet<int> _informed = [];

    /// <summary>With news, the others join when they hear of it.</summary>
    public Sitting(Vni vni, Roster roster, long topic, Ballot own, News? news)
    {
        (_vni, _casualties, Roster, Topic, News) = (vni, vni.Local.Casualties, roster, topic, news);
        Agreement = new Agreement(roster.Size, roster.Self, own, wakesOthers: news is not null, this);
        IEnumerable<int> dead = _casualties.Ranks.Select(roster.Members.PositionOf).Where(static member => member >= 0);
        Agreement.NoteAbsent(dead.Select(static member => new Absence(member, HasDied: true)));
    }

    public Roster Roster { get; }

    public long Topic { get; }

    public News? News { get; }

    public Agreement Agreement { get; }

    public List<AgreementOperation> Callers { get; } = [];

    public Absence? FindAbsence(int member)
    {
        int rank = Roster.Members[member];
        if (_casualties.Contains(rank)) return new Absence(member, HasDied: true);
        Peer peer = _vni.PeerAt(rank);
        if (peer.HasSaidGoodbye || _casualties.HasLeft(rank)) return new Absence(member, HasDied: false);
        peer.AskForGoodbye();
        if (peer.Silence is not { } reason) return null;
        if (_casualties.Judge is not { } judge) return new Absence(member, HasDied: true);
        // A connection that is refused looks like a rank's end, but a firewall does the same.
        if (Environment.TickCount64 - peer.SilentSince > MillisecondsToHearOfEnd) judge(rank, reason);
        return null;
    }

    public void Send(int member, Step step, Ballot ballot, Absence[] absent)
    {
        News? news = step != Step.Done && _informed.Add(member) ? News : null;
        Mailbox.Send(
            _vni.PeerAt(Roster.Members[member]),
            new Letter(SeatOf(Roster.Self), SeatOf(member), Topic, step, ballot, absent, news));
    }

    public void Receive(Peer sender, Letter letter)
    {
        int member = letter.From.Member;
        if ((uint)member >= Roster.Size || Roster.Members[member] != sender.Rank) return;
        _informed.Add(member);
        Agreement.Receive(member, letter.Step, letter.Ballot, letter.Absent);
    }

    private Seat SeatOf(int member) => new(member, Roster.Contexts.Of(member));
}
