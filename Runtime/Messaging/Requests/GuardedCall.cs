using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A rare action that needs the guard. What it throws goes to its own caller.</summary>
internal sealed class GuardedCall : Operation
{
    private readonly Action _action;

    private GuardedCall(Action action) => _action = action;

    public static GuardedCall For(Vni vni, Action action)
    {
        var call = new GuardedCall(action);
        call.Prepare(vni, CallerThread.Current, isBlocking: true);
        return call;
    }

    public override void Begin()
    {
        try
        {
            _action();
        }
        catch (Exception error)
        {
            Error = error;
        }

        Complete();
    }
}
