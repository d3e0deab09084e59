using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Says what comes before the last line of a job that has failed. Not thread-safe.</summary>
/// <remarks>
/// A rank that throws has explained itself. One that is killed or exits cannot, so a rank that was waiting for it
/// is called as a witness. The ranks that only lost another have printed nothing, and share one line.
/// </remarks>
internal sealed class FailureReport(Inquiry inquiry)
{
    // A rank that was not yet asleep in its wait when it was asked notices the loss by itself, within the shorter time.
    private const int WitnessMilliseconds = 3000, LateWitnessMilliseconds = 1200;

    private readonly OrderedDictionary<int, RankFailure> _followers = [];
    private readonly HashSet<int> _explained = [];
    private Fact[]?[]? _waits;
    private int? _sought;
    private long _askedAt;

    /// <summary>Whether the other ranks should live a little longer, to say where they are.</summary>
    public bool AwaitsWitness
    {
        get
        {
            if (_sought is not { } failed || _followers.Values.Any(follower => follower.Blamed == failed)) return false;
            long waited = Environment.TickCount64 - _askedAt;
            if (_waits is null) return waited < WitnessMilliseconds;
            return waited < LateWitnessMilliseconds && !WitnessesOf(failed).Any();
        }
    }

    public void OnEnded(int rank, RankFailure? failure)
    {
        if (failure?.Untold is not null) _followers[rank] = failure;
        else if (failure is not null) _explained.Add(rank);
    }

    /// <summary>For the first rank that fails.</summary>
    public void SeekWitnessFor(int rank)
    {
        if (_explained.Contains(rank) || _followers.ContainsKey(rank)) return;
        (_sought, _askedAt) = (rank, Environment.TickCount64);
        inquiry.Ask(waits => _waits = waits);
    }

    /// <summary>Empty when there is nothing to add.</summary>
    public string Text(Verdict? cause)
    {
        (int? speaker, string text) = Account(cause);
        int[] others = [.. _followers.Keys.Where(rank => rank != speaker)];
        if (others is []) return text;
        string echo = $"weftrun: {DeadlockReport.Name(others)} failed only as a result, with a RankFailedException";
        return text == "" ? echo : $"{text}\n{echo}";
    }

    // Of any other communicator it is not known here whether that rank is a member.
    private static bool Concerns(Fact fact, int rank)
    {
        bool isForAnyMember = fact.Peer < 0 || fact.Kind == FactKind.Collective;
        return fact.IsWait && (fact.Peer == rank || (isForAnyMember && fact.Communicator == Fact.World));
    }

    private static string Headline(Verdict cause, int witness, string source)
    {
        string waiting = $"while rank {witness} was waiting for it";
        string what = cause.Cause.EndsWith(waiting, StringComparison.Ordinal) ? cause.Cause : $"{cause.Cause} {waiting}";
        return $"weftrun: rank {cause.Rank} {what}{(source == "" ? "" : $" at {source}")}";
    }

    /// <summary>Also returns the follower whose exception it tells of.</summary>
    private (int? Speaker, string Text) Account(Verdict? cause)
    {
        if (cause?.Rank is not { } failed) return _followers.Count > 0 ? (_followers.GetAt(0).Key, _followers.GetAt(0).Value.Untold!) : (null, "");
        if (_followers.TryGetValue(failed, out RankFailure? own)) return (failed, own.Untold!);
        if (_explained.Contains(failed)) return (null, "");

        // The verdict on a rank that exited early has already named its witness.
        bool IsNamed(int rank) => cause.Cause.Contains($"while rank {rank} ", StringComparison.Ordinal);
        foreach ((int rank, RankFailure loss) in _followers.Where(follower => follower.Value.Blamed == failed).OrderBy(follower => !IsNamed(follower.Key)))
        {
            return (rank, string.Join('\n', [Headline(cause, rank, loss.Source), .. loss.Untold!.Split('\n').Skip(1)]));
        }

        return (null, WitnessesOf(failed).Select(witness => Headline(cause, witness.Rank, witness.Source)).FirstOrDefault(""));
    }

    private IEnumerable<(int Rank, string Source)> WitnessesOf(int failed) =>
        from rank in (_waits ?? []).Index()
        from fact in rank.Item ?? []
        where fact.Source != "" && Concerns(fact, failed)
        orderby fact.Peer != failed
        select (rank.Index, fact.Source);
}
