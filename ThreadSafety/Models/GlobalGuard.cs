using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>One lock for every resource. Posting and polling both wait for it, and a waiter releases it between polls.</summary>
internal sealed class GlobalGuard<TLock>(IGuarded resource, StrongBox<TLock> shared) : Guard(resource)
    where TLock : struct, ILock
{
    public override bool TryEnter()
    {
        shared.Value.Acquire();
        return true;
    }

    protected override bool TryEnterToPoll() => TryEnter();

    protected override void Release() => shared.Value.Release();
}
