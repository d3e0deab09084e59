using System.Collections.Concurrent;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Passes on what the ranks of this host say about their waits in the job's folder.</summary>
internal sealed class WaitCollector(JobFolder folder, ConcurrentDictionary<int, RankRelay> ranks, Action<Packet> report)
{
    private const int LookAgainMilliseconds = 20;

    // A rank that has answered gets longer to find its source lines, since all of them do so at once.
    private const int AnswerMilliseconds = 2000, AnswerMillisecondsPerRank = 10, SourceMilliseconds = 8000, SourceMillisecondsPerRank = 100;

    private bool _wasStuck;

    /// <summary>Tells the job when all ranks that still run are stuck, and when they no longer are.</summary>
    public void LookForStuckRanks()
    {
        bool isStuck = ranks.All(rank => rank.Value.HasExited || folder.IsStuck(rank.Key));
        if (isStuck != _wasStuck) report(new Packet(PacketKind.Stuck, 0, isStuck ? 1 : 0));
        _wasStuck = isStuck;
    }

    /// <summary>Sends a report for each rank. That of a rank that does not answer is empty.</summary>
    public void Collect(int round)
    {
        folder.RequestReports(round);
        long start = Environment.TickCount64;
        long answersBy = start + AnswerMilliseconds + (AnswerMillisecondsPerRank * ranks.Count);
        long sourcesBy = start + SourceMilliseconds + (SourceMillisecondsPerRank * ranks.Count);
        foreach ((int rank, RankRelay relay) in ranks)
        {
            string? text;
            while ((text = folder.ReadReport(round, rank)) is null && !relay.HasExited)
            {
                if (Environment.TickCount64 > (folder.ReadDraft(round, rank) is null ? answersBy : sourcesBy)) break;
                Thread.Sleep(LookAgainMilliseconds);
            }

            report(new Packet(PacketKind.Report, rank, round, text ?? folder.ReadDraft(round, rank) ?? ""));
        }
    }
}
