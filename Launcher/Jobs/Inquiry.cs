using Weft.Launch;

namespace Weft.Launcher;

/// <summary>What weftrun knows of a rank without asking it.</summary>
internal enum RankState
{
    NotYetJoined,
    Joining,
    Joined,
    Left,
    Exited,
    Dead,
}

/// <summary>Asks all ranks what they are waiting for, one round at a time. Not thread-safe.</summary>
internal sealed class Inquiry(JobHosts hosts, Func<int, RankState> stateOf)
{
    private readonly Dictionary<int, Fact[]?> _answers = [];
    private Action<Fact[]?[]>? _askers;
    private int _round;

    public bool IsOpen => _askers is not null;

    /// <param name="onAnswers">Gets each rank's facts, or null for a rank that gave no answer.</param>
    public void Ask(Action<Fact[]?[]> onAnswers)
    {
        if (!IsOpen)
        {
            _answers.Clear();
            hosts.SendToAll(new Packet(PacketKind.RequestReports, 0, ++_round));
        }

        _askers += onAnswers;
    }

    public void OnReport(Packet packet)
    {
        if (packet.Number == _round) _answers[packet.Rank] = packet.Text == "" ? null : Fact.Parse(packet.Text);
    }

    public void Review()
    {
        if (_askers is not { } askers) return;
        IEnumerable<int> ranks = Enumerable.Range(0, hosts.OfRank.Length);
        if (!ranks.All(rank => _answers.ContainsKey(rank) || stateOf(rank) != RankState.Joined || hosts.Done.Contains(hosts.OfRank[rank]))) return;
        _askers = null;
        askers([.. ranks.Select(rank => HasEnded(rank) ? null : _answers.GetValueOrDefault(rank))]);
    }

    public bool HasEnded(int rank) => stateOf(rank) is RankState.Exited or RankState.Dead;
}
