using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>Several pending operations, as one thing to drive and to wait for until any of them ends.</summary>
internal sealed class RequestSet : IProgressSource
{
    private readonly List<PendingOperation> _pending = [];
    private readonly List<Vni> _vnis = [];

    public static RequestSet Of(ReadOnlySpan<Request> requests)
    {
        RequestSet set = ThreadCache<RequestSet>.Rent();
        foreach (Request request in requests)
        {
            if (request.Operation is not { } operation) continue;
            set._pending.Add(new PendingOperation(operation, request.Version));
            if (!set._vnis.Contains(operation.Vni)) set._vnis.Add(operation.Vni);
        }

        return set;
    }

    public void WaitForAny()
    {
        if (FiberStack.Current is { } stack) stack.WaitFor(new Any(_pending), CollectionsMarshal.AsSpan(_vnis));
        else if (_vnis.Count == 1) _vnis[0].Guard.WaitFor(new Any(_pending), CallerThread.Current);
        else Wait.Until(new Any(_pending), this, CallerThread.Current);
    }

    public void Test()
    {
        foreach (Vni vni in _vnis) vni.Test();
    }

    public void Recycle()
    {
        _pending.Clear();
        _vnis.Clear();
        ThreadCache<RequestSet>.Return(this);
    }

    public int Progress(CallerThread thread)
    {
        int work = 0;
        foreach (Vni vni in _vnis) work += vni.Guard.Progress(thread);
        return work;
    }

    public void HandOver()
    {
        foreach (Vni vni in _vnis) vni.HandOver();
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
                Interlocked.MemoryBarrierProcessWide();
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
