using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>The ranks of the world that this one knows to be dead, or to have left. Thread-safe.</summary>
/// <remarks>
/// A verdict is for good. A broken link is less: it may be a cut, after which both ends would carry on as the only
/// survivors. So where a launcher judges, a rank that an operation has failed for is only a suspect until the verdict.
/// </remarks>
internal sealed class Casualties(LocalRank local)
{
    private const int MillisecondsForVerdict = 3000;

    private readonly object _gate = new();
    private readonly HashSet<int> _left = [];
    private readonly Dictionary<int, long> _suspectedAt = [];
    private readonly Dictionary<int, Casualty> _dead = [];
    private volatile Casualty[] _inOrder = [];

    /// <summary>May run under a guard.</summary>
    public event Action? Changed;

    /// <summary>Null unless the launcher decides who is dead. It hears, under a guard, of each link that may have been cut.</summary>
    public Action<int, string>? Judge { get; set; }

    /// <summary>Whether ranks are threads. One that has failed still runs then, and ends its links itself.</summary>
    public bool AreThreads { get; set; }

    public Casualty[] InOrder => _inOrder;

    public int[] Ranks => Array.ConvertAll(_inOrder, static casualty => casualty.Rank);

    public bool Contains(int rank) => ReasonOf(rank) is not null;

    /// <summary>Null unless it is dead.</summary>
    public string? ReasonOf(int rank)
    {
        if (_inOrder.Length == 0) return null;
        using (Interrupts.Lock(_gate)) return _dead.GetValueOrDefault(rank)?.Reason;
    }

    public bool HasLeft(int rank)
    {
        using (Interrupts.Lock(_gate)) return _left.Contains(rank);
    }

    /// <summary>Never under a guard. The reason is the rest of a sentence about that rank.</summary>
    public void Declare(int rank, string reason)
    {
        if (rank == local.Rank) return;
        using (Interrupts.Lock(_gate))
        {
            var casualty = new Casualty(rank, reason);
            if (!_dead.TryAdd(rank, casualty)) return;
            _inOrder = [.. _inOrder, casualty];
            _suspectedAt.Remove(rank);
            Monitor.PulseAll(_gate);
        }

        local.Setbacks.OnDeath(rank);
        local.ReviewFailures();
        Changed?.Invoke();
    }

    /// <summary>What it has sent may still be on its way, so only agreements take note.</summary>
    public void DeclareLeft(int rank)
    {
        using (Interrupts.Lock(_gate))
        {
            _left.Add(rank);
            if (_suspectedAt.Remove(rank)) Monitor.PulseAll(_gate);
        }
    }

    /// <summary>Under a guard, for a link that has ended with no goodbye.</summary>
    public void OnLinkBroken(int rank, string reason)
    {
        // A connection also ends so when its rank leaves, and nobody has asked it to say goodbye.
        if (reason.StartsWith(Link.Ended, StringComparison.Ordinal)) return;
        Suspect(rank);
        if (reason != Link.Died) Judge?.Invoke(rank, reason);
    }

    /// <summary>For a rank that has gone with no goodbye.</summary>
    public void Suspect(int rank)
    {
        using (Interrupts.Lock(_gate))
        {
            if (rank != local.Rank && !_dead.ContainsKey(rank) && !_left.Contains(rank)) _suspectedAt.TryAdd(rank, Environment.TickCount64);
        }
    }

    /// <summary>
    /// The dead, and with no judge the suspects too. It waits for verdicts that are due, so that it agrees with what was
    /// just thrown.
    /// </summary>
    public List<int> Failed()
    {
        List<int> failed = [];
        Interrupts.Retry(this, _ =>
        {
            lock (_gate)
            {
                while (Judge is not null && MillisecondsUntilVerdicts() is > 0 and var left) Monitor.Wait(_gate, (int)left);
                failed = [.. _dead.Keys];
                if (Judge is null) failed.AddRange(_suspectedAt.Keys);
            }
        });
        return failed;
    }

    private long MillisecondsUntilVerdicts() =>
        _suspectedAt.Count == 0 ? 0 : _suspectedAt.Values.Max() + MillisecondsForVerdict - Environment.TickCount64;
}

/// <summary>A dead rank of the world, and the rest of a sentence about it.</summary>
internal sealed record Casualty(int Rank, string Reason);
