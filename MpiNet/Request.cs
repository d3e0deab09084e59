namespace MPI;

/// <summary>A started send or receive. Waits and tests may be repeated.</summary>
public abstract class Request
{
    /// <summary>Waits until the operation has ended, and returns its status.</summary>
    public abstract CompletedStatus Wait();

    /// <summary>Returns the status if the operation has already ended, and otherwise null.</summary>
    public abstract CompletedStatus? Test();

    /// <summary>Withdraws a receive that no message has matched. A send goes on.</summary>
    public abstract void Cancel();
}

/// <summary>A started receive.</summary>
public abstract class ReceiveRequest : Request
{
    /// <summary>Waits for it, and returns the value or the array.</summary>
    public abstract object GetValue();
}
