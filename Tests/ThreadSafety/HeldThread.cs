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

/// <summary>A resource that only counts, and work that only runs an action.</summary>
internal sealed class CountingResource : IGuarded
{
    private int _polls;

    public int Polls => Volatile.Read(ref _polls);

    public Action? OnPoll { get; set; }

    public static IWorkItem Work(Action action) => new ActionItem(action);

    public int Poll()
    {
        _polls++;
        OnPoll?.Invoke();
        return 0;
    }

    public int PollOthers() => 0;

    public int PollForCaller() => Poll();

    public void OnWorkLeft()
    {
    }

    public void HandOver()
    {
    }

    private sealed class ActionItem(Action action) : IWorkItem
    {
        private IWorkItem? _next;

        public ref IWorkItem? NextQueued => ref _next;

        public void Apply() => action();
    }
}
