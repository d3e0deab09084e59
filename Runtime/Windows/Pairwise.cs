using System.Runtime.ExceptionServices;

namespace Weft.Runtime.Windows;

/// <summary>This rank's epochs of post, start, complete and wait on one window.</summary>
internal sealed class Pairwise(WindowCore window)
{
    public const int PostTag = 1, CompleteTag = 2;

    private readonly HashSet<int> _heardPosts = [], _heardCompletes = [];
    private readonly Dictionary<int, int> _staleCompletes = [];
    private int[]? _started, _posted;

    /// <summary>Also after a <see cref="Post"/> that threw for a death, since the living origins have been told.</summary>
    public bool IsPosted => _posted is not null;

    public bool HasStarted(int target) => _started?.Contains(target) == true;

    public void Post(ReadOnlySpan<int> origins) => Signal(Begin(ref _posted, origins, "Post", "Wait"), PostTag);

    public void Start(ReadOnlySpan<int> targets)
    {
        int[] distinct = Begin(ref _started, targets, "Start", "Complete");
        try
        {
            Hear(distinct, _heardPosts, PostTag);
        }
        catch
        {
            _started = null;
            throw;
        }

        foreach (int target in distinct) window.TargetAt(target).OnEpochOpened();
    }

    public void Complete()
    {
        int[] targets = End(ref _started, "Start", "Complete");
        foreach (int target in targets) window.TargetAt(target).OnEpochClosed();
        try
        {
            window.Epochs.FlushAll();
        }
        catch (RankFailedException)
        {
            // It comes again below, for the target that it is about. The others have their data, and are told.
        }

        Signal(targets, CompleteTag);
    }

    public void Wait()
    {
        int[] origins = End(ref _posted, "Post", "Wait");
        try
        {
            Hear(origins, _heardCompletes, CompleteTag);
        }
        catch (InvalidOperationException)
        {
            _posted = origins;
            throw;
        }
        catch (RankFailedException)
        {
            // The signals of this epoch must not end the next one.
            foreach (int origin in origins)
            {
                if (!_heardCompletes.Remove(origin)) _staleCompletes[origin] = _staleCompletes.GetValueOrDefault(origin) + 1;
            }
            throw;
        }
    }

    /// <summary>Does what <see cref="Wait"/> does, if that needs no waiting.</summary>
    public bool TryWait()
    {
        try
        {
            if (!Array.TrueForAll(_posted ?? [], TryHearComplete)) return false;
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            // It comes again below, and ends the epoch.
        }

        Wait();
        return true;
    }

    private bool TryHearComplete(int origin)
    {
        while (!_heardCompletes.Contains(origin))
        {
            if (window.Channel.NewLook(origin, CompleteTag).Run().IsCancelled && !window.Losses.IsDead(origin)) return false;
            HearOne(origin, _heardCompletes, CompleteTag);
        }

        return true;
    }

    /// <summary>A dead rank is reported only after the others have had their turn, since they wait for this one.</summary>
    private void Signal(int[] ranks, int tag)
    {
        RankFailedException? first = null;
        foreach (int rank in ranks)
        {
            try
            {
                if (tag == CompleteTag && window.KnownOrigin(rank) is { IsBusy: true }) window.TargetAt(rank).Flush();
                window.Channel.SendSignal(rank, tag);
            }
            catch (RankFailedException failure)
            {
                first ??= failure;
            }
        }

        if (first is not null) ExceptionDispatchInfo.Throw(first);
    }

    /// <summary>If a wait throws, the call can be made again, and those who have been heard are not waited for twice.</summary>
    private void Hear(int[] ranks, HashSet<int> heard, int tag)
    {
        foreach (int rank in ranks)
        {
            while (!heard.Contains(rank)) HearOne(rank, heard, tag);
        }

        heard.ExceptWith(ranks);
    }

    private void HearOne(int rank, HashSet<int> heard, int tag)
    {
        window.Channel.Receive(default, rank, tag);
        if (tag == CompleteTag && _staleCompletes.GetValueOrDefault(rank) > 0) _staleCompletes[rank]--;
        else heard.Add(rank);
    }

    private int[] Begin(ref int[]? open, ReadOnlySpan<int> ranks, string begin, string end)
    {
        window.CheckOpen();
        foreach (int rank in ranks) window.TargetAt(rank);
        int[] distinct = [.. ranks.ToArray().Distinct()];
        if (Interlocked.CompareExchange(ref open, distinct, null) is null) return distinct;
        throw new InvalidOperationException($"rank {window.Vni.Rank}: {begin} was called twice with no {end} between");
    }

    private int[] End(ref int[]? open, string begin, string end)
    {
        window.CheckOpen();
        return Interlocked.Exchange(ref open, null)
            ?? throw new InvalidOperationException($"rank {window.Vni.Rank}: {end} was called with no {begin} before it");
    }
}
