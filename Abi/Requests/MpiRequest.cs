using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>An <c>MPI_Request</c>. It is active from its start until a wait or a test has reported its end.</summary>
internal abstract unsafe class MpiRequest : INeverCollected
{
    public const int Null = 0x2c000000;

    /// <summary>Shared by all operations that ended, with nothing to report, in the call that started them.</summary>
    public const int Ended = 0x6c000001;

    private static readonly HandleTable<MpiRequest> Table = new(Null, ErrorClass.Request, "request");

    protected MpiRequest() => Handle = Table.Add(this);

    public int Handle { get; }

    /// <summary>Whether the program has its handle. A pooled one keeps its place in the table while it rests.</summary>
    public bool IsHeld { get; set; } = true;

    public virtual bool IsActive => true;

    /// <summary>Makes no progress.</summary>
    public abstract bool HasEnded { get; }

    /// <summary>
    /// Whether it waits for a message from a rank that has finished. That is an error only for one who waits for it
    /// alone.
    /// </summary>
    public virtual bool IsHopeless => false;

    /// <summary>The error of a receive from any source while a death is not acknowledged. It stays active.</summary>
    public virtual AbiException? Hindrance => null;

    public bool IsHindered => Hindrance is not null;

    /// <summary>Whether it has failed for a death, or is a send or a receive that will since its other end has died.</summary>
    public virtual bool HasLostPeer => false;

    /// <summary>What a wait for any of several can sleep on. Null if it must be polled.</summary>
    public virtual PendingOperation? Operation => null;

    protected bool HasFailedForADeath => Deaths.Count > 0 && HasEnded && Outcome(null) is { Class: ErrorClass.ProcFailed };

    /// <summary>Null for the two shared handles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MpiRequest? At(int handle) =>
        handle is Null or Ended ? null : Table.Find(handle) is { IsHeld: true } request ? request : throw Table.Refusal(handle);

    /// <summary>Also finds one that the program has freed.</summary>
    public static GeneralizedRequest Generalized(int handle) =>
        Table[handle] as GeneralizedRequest ?? throw new AbiException(ErrorClass.Request, "the request is not a generalized one");

    /// <summary>The handle for work that has started.</summary>
    public static int For(ValueTask work, IErrorOwner owner)
    {
        if (!work.IsCompletedSuccessfully) return new TaskRequest(work, owner).Handle;
        work.GetAwaiter().GetResult();
        return Ended;
    }

    /// <summary>The same for work whose status has a number of bytes.</summary>
    public static int For(ValueTask<long> work, IErrorOwner owner) => new TaskRequest(work, owner).Handle;

    /// <summary>Waits for its end, and gives the status and the error, if any. It may be asked again.</summary>
    public abstract AbiException? Outcome(MpiStatus* status);

    /// <summary>The same for the last time. Then the handle is null, unless it is persistent or hindered.</summary>
    public virtual AbiException? Finish(ref int handle, MpiStatus* status)
    {
        AbiException? error = Outcome(status);
        handle = Null;
        Retire();
        return error;
    }

    public abstract void Cancel();

    /// <summary>The operation goes on.</summary>
    public virtual void Free() => Orphans.Adopt(this);

    /// <summary>Once it has ended and nobody has its handle.</summary>
    public virtual void Retire() => Table.Remove(Handle);
}
