using System.Runtime.InteropServices;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>Several pending operations, as one thing to drive and to wait for until any of them ends.</summary>
internal sealed class RequestSet : IProgressSource
{
    private readonly List<PendingOperation> _pending = [];
    private readonly List<Vni> _vnis = [];
    private readonly List<Guard> _guards = [];

    public bool IsEmpty => _pending.Count == 0;

    public static RequestSet Rent() => ThreadCache<RequestSet>.Rent();

    public void Add(PendingOperation pending)
    {
        _pending.Add(pending);
        Vni vni = pending.Operation.Vni;
        if (_vnis.Contains(vni)) return;
        _vnis.Add(vni);
        _guards.Add(vni.Guard);
    }

    public void WaitForAny()
    {
        if (_vnis is [{ Timeline: { } timeline }, ..]) BlockTraced(timeline);
        else Block();
    }

    public void Test()
    {
        foreach (Vni vni in _vnis) vni.Test();
    }

    public void Recycle()
    {
        _pending.Clear();
        _vnis.Clear();
        _guards.Clear();
        ThreadCache<RequestSet>.Return(this);
    }

    public int Progress(CallerThread thread)
    {
        int work = 0;
        foreach (Guard guard in _guards) work += guard.Progress(thread);
        return work;
    }

    public void HandOver()
    {
        foreach (Guard guard in _guards) guard.HandOver();
    }

    private void Block()
    {
        CallerThread thread = CallerThread.Current;
        if (thread.Suspender is { } suspender) suspender.WaitFor(new Any(_pending), CollectionsMarshal.AsSpan(_guards));
        else if (_guards is [var only]) only.WaitFor(new Any(_pending), thread);
        else Wait.Until(new Any(_pending), this, thread);
    }

    private void BlockTraced(Timeline timeline)
    {
        TracedSpan span = timeline.Wait("WaitAny");
        try
        {
            Block();
            if (_pending.Find(static pending => pending.IsDone).Operation is { } first) span.Event.Peer = first.AwaitedRank;
        }
        finally
        {
            span.Dispose();
        }
    }

    private readonly struct Any(List<PendingOperation> pending) : IWaitable
    {
        public bool IsDone => pending.Exists(static operation => operation.IsDone);

        public bool TrySubscribe(IWaiter waiter)
        {
            int subscribed = 0;
            try
            {
                while (subscribed < pending.Count && pending[subscribed].TryAnnounce(waiter)) subscribed++;
                // The caller looks again before it sleeps.
                ProcessFence.Run();
                return subscribed == pending.Count;
            }
            finally
            {
                if (subscribed < pending.Count) Unsubscribe(subscribed);
            }
        }

        public void Unsubscribe() => Unsubscribe(pending.Count);

        private void Unsubscribe(int count)
        {
            for (int i = 0; i < count; i++) pending[i].Unsubscribe();
        }
    }
}
