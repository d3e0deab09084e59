using System.Collections.Concurrent;
using Weft.Launch;
using Weft.Runtime.Messaging.Failures;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>A rank's side of --keep-going: passes on the ends that weftrun announces, and asks it to judge links that broke.</summary>
/// <remarks>Any thread adds to the queue of broken links. The rest belongs to the watch's own thread.</remarks>
internal sealed class EndWatch
{
    private const int LookMilliseconds = 20, AskMilliseconds = 100;

    // Beyond the link timeout, which weftrun may need to find that the peer's host is lost.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(10);

    private readonly PmiClient _launcher;
    private readonly EndReader _ends;
    private readonly Casualties _casualties;
    private readonly TimeSpan _patience;
    private readonly Action<string> _die;
    private readonly ConcurrentQueue<(int Peer, string Why)> _broken = new();
    private readonly Dictionary<int, (string Why, long Since)> _awaitingVerdict = [];
    private readonly bool[] _hasEnded;
    private readonly object _gate = new();
    private bool _isStopped;

    // The sum of its pauses. Unlike a clock, it stands still while the job is suspended.
    private long _milliseconds;

    /// <param name="launcher">One that keeps going.</param>
    /// <param name="casualties">Hears of every end.</param>
    /// <param name="linkTimeout">How long a host may be silent.</param>
    /// <param name="die">Ends this process, for a reason that is the rest of a sentence about it.</param>
    public EndWatch(PmiClient launcher, Casualties casualties, TimeSpan linkTimeout, Action<string> die)
    {
        (_launcher, _ends, _casualties) = (launcher, launcher.Ends!, casualties);
        (_patience, _die, _hasEnded) = (linkTimeout + Margin, die, new bool[launcher.Size]);
        casualties.Judge = (peer, why) => _broken.Enqueue((peer, why));
    }

    /// <summary>Returns once the deaths during the start have been declared.</summary>
    public void Start()
    {
        foreach (RankEnd death in _launcher.EarlyDeaths) Declare(death);
        new Thread(Watch) { IsBackground = true, Name = "Weft ends" }.UnsafeStart();
    }

    /// <summary>Nothing is declared or reported after it.</summary>
    public void Stop()
    {
        using (Interrupts.Lock(_gate)) _isStopped = true;
    }

    private void Watch()
    {
        int pause = _ends.SeesFolder ? LookMilliseconds : AskMilliseconds;
        for (; ; _milliseconds += pause)
        {
            string? ownEnd;
            lock (_gate)
            {
                if (_isStopped) return;
                ownEnd = Look();
            }

            if (ownEnd is not null) _die(ownEnd);
            Thread.Sleep(pause);
        }
    }

    /// <summary>Returns why this rank must end, if it must.</summary>
    private string? Look()
    {
        try
        {
            while (_ends.Next() is { } end)
            {
                if (end.Rank == _launcher.Rank) return $"has been declared dead, since it {end.Death}";
                Declare(end);
            }

            ReportBrokenLinks();
        }
        catch (IOException error)
        {
            return $"has lost weftrun ({error.Message})";
        }

        foreach ((int peer, (string why, long since)) in _awaitingVerdict)
        {
            if (_milliseconds - since <= _patience.TotalMilliseconds) continue;
            return $"is cut off from the job: rank {peer} {why}, and weftrun has not said within {_patience.TotalSeconds} seconds which of the two goes on";
        }

        return null;
    }

    private void Declare(RankEnd end)
    {
        _hasEnded[end.Rank] = true;
        _awaitingVerdict.Remove(end.Rank);
        if (end.Death is { } death) _casualties.Declare(end.Rank, death);
        else _casualties.DeclareLeft(end.Rank);
    }

    private void ReportBrokenLinks()
    {
        while (_broken.TryDequeue(out (int Peer, string Why) link))
        {
            bool isNews = !_hasEnded[link.Peer] && _awaitingVerdict.TryAdd(link.Peer, (link.Why, _milliseconds));
            if (isNews) _launcher.ReportBrokenLink(link.Peer, link.Why);
        }
    }
}
