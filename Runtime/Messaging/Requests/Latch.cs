using System.Threading.Tasks.Sources;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>Opens once, for one waiter of any kind.</summary>
internal class Latch : Signal, IValueTaskSource
{
    public void Open() => Set(mayRunInline: false);

    public void Wait() => Block(0);

    /// <summary>For a wait that is for other ranks, and so has a span of that name on a timeline.</summary>
    public void Wait(string name)
    {
        if (!IsSet) BlockVisibly(0, name);
    }

    public ValueTask WaitAsync() => new(this, 0);

    ValueTaskSourceStatus IValueTaskSource.GetStatus(short token) =>
        IsSet ? ValueTaskSourceStatus.Succeeded : ValueTaskSourceStatus.Pending;

    void IValueTaskSource.GetResult(short token) => Wait();

    void IValueTaskSource.OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        Await(0, continuation, state, flags);
}
