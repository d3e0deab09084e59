using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

/// <summary>A thread that stops at a racy step, as if preempted there, until the test lets it go on.</summary>
internal sealed class HeldThread
{
    private readonly TaskCompletionSource _reached = new(), _released = new();

    public HeldThread(RacePoint point, Action body, Action? before = null)
    {
        Task = Threads.Start(() =>
        {
            before?.Invoke();
            RaceHooks.OnThisThread = reached =>
            {
                if (reached == point && _reached.TrySetResult()) _released.Task.Wait();
            };
            body();
        });
        Threads.Finish(_reached.Task);
    }

    public Task Task { get; }

    public void Release() => _released.TrySetResult();

    public void Finish()
    {
        Release();
        Threads.Finish(Task);
    }
}
