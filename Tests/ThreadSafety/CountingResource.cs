using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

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
