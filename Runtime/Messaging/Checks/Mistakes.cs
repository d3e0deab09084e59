using System.Collections.Concurrent;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>What becomes of one rank's mistakes: errors when it checks for them, and otherwise one warning for each kind.</summary>
internal sealed class Mistakes(LocalRank local, bool areErrors)
{
    private const int MostListed = 5;

    private readonly HashSet<object> _warnedOf = new(ReferenceEqualityComparer.Instance);
    private int _openPools, _workingFor;

    public bool AreErrors => areErrors;

    public Ledger Ledger { get; } = new();

    /// <param name="cause">Mistakes with the same one are told of once.</param>
    /// <param name="text">What is wrong.</param>
    public void Report(object cause, string text)
    {
        if (areErrors) throw new MpiException(text);
        using (Interrupts.Lock(_warnedOf))
        {
            if (!_warnedOf.Add(cause)) return;
        }

        local.Logger.Mistake(local.Rank, text);
    }

    /// <summary>For the root of a pool, as that begins and ends.</summary>
    public void CountPools(int change) => Interlocked.Add(ref _openPools, change);

    /// <summary>The same for a worker.</summary>
    public void CountWork(int change) => Interlocked.Add(ref _workingFor, change);

    /// <summary>For a message that does not end where an element does.</summary>
    public void OnPartOfElement(Status status, Type element)
    {
        if (!areErrors) Report(element, $"received {status}, which is not a whole number of {element.Name}; --check compares the types");
    }

    /// <summary>Under the guard, as the VNI begins to close. Without checks it sees only what lies in the matcher.</summary>
    public void OnClosing(Vni vni)
    {
        vni.CatchUp();
        foreach (ChannelOperation waiter in vni.Inbox.Waiters())
        {
            if (IsOfTheProgram(vni, waiter.Key) && waiter is not BufferOperation { Check: not null })
            {
                Ledger.Add(new Unended(CheckedTransfer.Describe("receive or probe from", waiter.Peer, waiter.Key)));
            }
        }

        foreach (UnexpectedMessage message in vni.Inbox.Unmatched()) OnNeverReceived(vni, message);
    }

    /// <summary>Under checks the ledger has it already.</summary>
    public void OnNeverReceived(Vni vni, UnexpectedMessage message)
    {
        if (!areErrors && IsOfTheProgram(vni, message.Key))
        {
            Ledger.Add(new Sighting(message.Sender, local.Rank, message.Key, message.Length, null));
        }
    }

    /// <summary>Once the rank has left, unless it did so because something else went wrong.</summary>
    public void ReportUnfinished()
    {
        List<string> all = Ledger.TakeAll(except: IsLostToFailure);

        // A pool's own messages and receives would mean nothing to the program.
        if (Volatile.Read(ref _openPools) > 0) all = ["a WorkerPool was not disposed of"];
        else if (Volatile.Read(ref _workingFor) > 0) all = ["it was still a worker of a pool or a Map"];
        if (all.Count == 0) return;
        string more = all.Count > MostListed ? $"; and {all.Count - MostListed} more" : "";
        string text = $"left the job, but {string.Join("; ", all.Take(MostListed))}{more}";
        Report(Ledger, areErrors ? $"rank {local.Rank}: {text}" : text);
    }

    private bool IsLostToFailure(Sighting message) =>
        local.Casualties.Contains(message.Sender)
            || local.Setbacks.Find(message.Key.Context)?.Ends(message.Key.Context, message.Key.Tag) == true;

    private static bool IsOfTheProgram(Vni vni, MatchKey key) =>
        key.Context != PieceProtocol.Context && (key.Context & MatchKey.SequencedBit) == 0 && !vni.Leftovers.IsClosed(key.Context);
}
