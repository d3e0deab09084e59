namespace Weft.Runtime.Windows.Locks;

/// <summary>Asks the target's <see cref="LockQueue"/>, and waits for its grant.</summary>
internal sealed class MessageLock(WindowCore window) : LockScheme(window)
{
    public override int Acquire(Target target, LockRequest request)
    {
        target.Run(request.As(Verb.Lock));
        return 0;
    }

    public override bool TryAcquire(Target target, LockRequest request, out int ticket)
    {
        ticket = 0;
        return target.TryLock(request);
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        target.Flush();
        target.Run(new LockRequest(kind).As(Verb.Unlock));
    }
}
