namespace Weft.Runtime;

/// <summary>Asks the queue in the target's <see cref="WindowServer"/>, and waits for its grant.</summary>
internal sealed class MessageLock(WindowCore window) : LockScheme(window)
{
    public override int Acquire(Target target, LockKind kind)
    {
        target.Run(new Step(Verb.Lock, (byte)kind));
        return 0;
    }

    public override void Release(Target target, LockKind kind, int ticket)
    {
        target.Flush();
        target.Run(new Step(Verb.Unlock, (byte)kind));
    }
}
