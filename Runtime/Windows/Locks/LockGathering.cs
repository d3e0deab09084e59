using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>Takes every rank's shared lock, one after another, for a <c>LockAll</c> that has to wait.</summary>
/// <remarks>
/// The writer that it waits for may want a lock that it has gathered. So a wait that stalls gives those back, and
/// they are gathered again. They belong to the caller, or to the timer once that has claimed them.
/// </remarks>
internal sealed class LockGathering(LockScheme scheme, WindowCore window, int alreadyHeld)
{
    private readonly List<int> _held = [.. Enumerable.Range(0, alreadyHeld)];
    private readonly Queue<int> _missing = new(Enumerable.Range(alreadyHeld, window.Members.Length - alreadyHeld));

    public void Finish(LockRequest request)
    {
        try
        {
            while (_missing.TryDequeue(out int rank)) Gather(rank, request);
        }
        catch (MpiException)
        {
            GiveBack();
            throw;
        }
    }

    private void Gather(int rank, LockRequest request)
    {
        var givingBack = new Task(GiveBack);
        int isClaimed = 0;
        Interrupts.After(LockScheme.StallMilliseconds, () =>
        {
            if (Interlocked.Exchange(ref isClaimed, 1) == 0) givingBack.RunSynchronously(TaskScheduler.Default);
        });
        try
        {
            scheme.AcquireShare(rank, request, waits: true);
        }
        finally
        {
            if (Interlocked.Exchange(ref isClaimed, 1) != 0)
            {
                Interrupts.Retry(givingBack, static task => task.GetAwaiter().GetResult());
            }
        }

        _held.Add(rank);
    }

    private void GiveBack()
    {
        foreach (int rank in _held)
        {
            // A rank that cannot be reached says so again when it is asked for its lock.
            scheme.ReleaseShare(rank);
            _missing.Enqueue(rank);
        }

        _held.Clear();
    }
}
