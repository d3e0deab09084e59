using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Finds the rank that the others wait for most.</summary>
/// <remarks>
/// A rank that is waited for may itself be waiting, as in a pipeline or in the tree of a collective. So it keeps only the part of
/// the blame that matches its time at work, and passes the rest to those that it waits for.
/// </remarks>
internal static class Bottleneck
{
    private const int MostPasses = 256;

    /// <summary>Null when no rank has waited for another.</summary>
    public static RankTrace? Among(RankTrace[] ranks)
    {
        if (ranks.Length < 2) return null;
        Dictionary<int, int> places = ranks.Index().ToDictionary(entry => entry.Item.Rank, entry => entry.Index);
        double[] kept = new double[ranks.Length];
        double[] passing = Array.ConvertAll(ranks, rank => rank.WaitingShare);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            double[] blame = PassOn(ranks, places, passing);
            for (int i = 0; i < ranks.Length; i++)
            {
                passing[i] = blame[i] * ranks[i].WaitingShare;
                kept[i] += blame[i] - passing[i];
            }
        }

        return kept.Max() > 0 ? ranks[Array.IndexOf(kept, kept.Max())] : null;
    }

    private static double[] PassOn(RankTrace[] ranks, Dictionary<int, int> places, double[] passing)
    {
        double[] blame = new double[ranks.Length];
        double forEach = 0;
        foreach ((int waiter, RankTrace rank) in ranks.Index())
        {
            double total = rank.WaitedFor.Values.Sum();
            foreach ((int peer, long waited) in rank.WaitedFor)
            {
                double part = passing[waiter] * waited / total;
                if (peer == TraceEvent.Unknown)
                {
                    // All the others share it.
                    forEach += part / (ranks.Length - 1);
                    blame[waiter] -= part / (ranks.Length - 1);
                }
                else if (peer != rank.Rank && places.TryGetValue(peer, out int place))
                {
                    blame[place] += part;
                }
            }
        }

        return Array.ConvertAll(blame, own => Math.Max(own + forEach, 0));
    }
}
