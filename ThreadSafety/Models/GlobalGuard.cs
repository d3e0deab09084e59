using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>One lock for every resource. Posting and polling both wait for it, and a waiter releases it between polls.</summary>
internal sealed class GlobalGuard<TLock>(IGuarded resource, StrongBox<TLock> shared) : Guard(resource)
    where TLock : struct, ILock
{
    public override bool TryEnter()
    {
        if (shared.Value.TryAcquire()) return true;
        shared.Value.Acquire();
        Contentions++;
        return true;
    }

    protected override bool TryEnterToPoll()
    {
        shared.Value.Acquire();
        return true;
    }

    protected override void Release() => shared.Value.Release();
}
