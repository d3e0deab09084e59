using Weft.Launch;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>What a rank waits for and holds at one moment, in a few facts.</summary>
internal sealed class WaitList
{
    private const int MostTags = 4, MostFacts = 200, MostFollowed = 1000, MostAsked = 16;

    private readonly List<Finding> _all = [], _condensed;
    private readonly Dictionary<Sleeper, string> _lines = [];

    public WaitList(LocalRank local)
    {
        foreach (Vni vni in local.Vnis) vni.Call(() => _all.AddRange(new Findings(vni).All()));

        // A wait that polls subscribes to nothing, so it must be for something that has been started.
        bool isPolling = Sleeper.IsAnyDozing && !_all.Exists(found => found.Fact.IsWait);
        if (isPolling) _all = _all.ConvertAll(found => found with { Fact = found.Fact with { IsOnlyStarted = false } });
        _condensed = [.. _all.GroupBy(found => found.Fact with { Tag = 0 }).SelectMany(Condense).OrderBy(found => !found.Fact.IsWait).Take(MostFacts)];
    }

    public IEnumerable<Fact> Facts => _condensed.Select(found => found.Fact);

    private IEnumerable<object> Waiters =>
        _all.Where(found => found.Waiter is not null).Take(MostFollowed).SelectMany(found => AwaitChain.From(found.Waiter));

    /// <summary>Whether a thread is blocked on a task that awaits an operation, as that of an <c>async</c> Main is.</summary>
    public bool HoldsUpAThread() => Waiters.Any(AwaitChain.IsBlockedThread);

    /// <summary>Slow, since it reads the program's symbols.</summary>
    public Fact[] FactsWithSources()
    {
        string? spare = null;
        string SourceOf(Finding found) => found.Waiter is { } waiter ? LineOf(waiter) : spare ??= LineOfAnotherThread();
        return [.. _condensed.Select(found => found.Fact.IsWait ? found.Fact with { Source = SourceOf(found) } : found.Fact)];
    }

    // A million fibers become a few lines.
    private static IEnumerable<Finding> Condense(IEnumerable<Finding> alike)
    {
        static Finding Merge(IEnumerable<Finding> several)
        {
            Finding first = several.MinBy(found => found.Fact.Tag);
            return first with { Fact = first.Fact with { Count = several.Count() } };
        }

        bool hasManyTags = alike.DistinctBy(found => found.Fact.Tag).Skip(MostTags).Any();
        return hasManyTags ? [Merge(alike)] : alike.GroupBy(found => found.Fact.Tag).Select(Merge);
    }

    private string LineOf(object waiter) =>
        AwaitChain.From(waiter).Select(link => link is Sleeper thread ? LineOfThread(thread) : AwaitLine.Of(link)).FirstOrDefault(line => line != "", "");

    private string LineOfThread(Sleeper thread)
    {
        if (_lines.TryGetValue(thread, out string? line)) return line;
        return _lines[thread] = thread.AskForStack() is { } stack ? UserCode.LineIn(stack) : "";
    }

    // A wait for a lock, say, does not know its thread. That is one which no operation knows.
    private string LineOfAnotherThread()
    {
        IEnumerable<Sleeper> others = Sleeper.AllWaiting().Except(Waiters.OfType<Sleeper>()).OrderBy(thread => !thread.WaitsForOperation);
        return others.Take(MostAsked).Select(LineOfThread).FirstOrDefault(line => line != "", "");
    }
}
