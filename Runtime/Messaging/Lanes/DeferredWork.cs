using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>A rare action that needs the guard, and that nobody waits for.</summary>
internal sealed class DeferredWork : LaneWork
{
    private readonly Action _action;

    public DeferredWork(Vni vni, Action action) => (Vni, _action) = (vni, action);

    /// <summary>For the guard's holder: runs an action on this thread as soon as the guard is released.</summary>
    public static void AfterGuard(Vni vni, Action action) => vni.Guard.WakeOnExit(new Sequel(action));

    protected override void Run() => _action();

    private sealed class Sequel(Action action) : IWaiter
    {
        public void Wake() => action();
    }
}
