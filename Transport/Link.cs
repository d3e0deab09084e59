namespace Weft.Transport;

/// <summary>How soon a frame must leave, for transports that pay for each departure.</summary>
internal enum Urgency
{
    /// <summary>Before the call returns.</summary>
    Now,

    /// <summary>At once if it is alone, but a burst may be gathered.</summary>
    Started,

    /// <summary>By the next <see cref="Endpoint.Flush"/>, which the caller promises.</summary>
    AtFlush,
}

/// <summary>Bytes that do not lie side by side, and so are packed straight into a frame.</summary>
internal interface IPackable
{
    void Pack(long from, ref byte target, long count);
}

/// <summary>The reliable, ordered path from one endpoint to one peer. Not thread-safe, and no call blocks.</summary>
internal abstract unsafe class Link(int peer, int eagerLimit)
{
    /// <summary>Why a peer is gone, as the rest of a sentence about it.</summary>
    /// <remarks>A reason that begins with <see cref="Ended"/> is final too. Any other may be a cut.</remarks>
    public const string Left = "has left the job", Died = "has died", Ended = "has left the job or died";

    public int Peer { get; } = peer;

    /// <summary>The largest payload of a frame.</summary>
    public int EagerLimit { get; } = eagerLimit;

    /// <summary>Whether transfers reach exposed memory by themselves, so that a window needs no frames for them.</summary>
    public virtual bool HasRemoteMemory => false;

    /// <summary>Whether frames that it has taken still wait in it, and would be lost with this process.</summary>
    public virtual bool HasOutput => false;

    public virtual bool SupportsAtomics(AtomicType type) => false;

    /// <summary>Copies a frame out. False asks the caller to try again after a poll.</summary>
    public abstract bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency);

    /// <summary>The same for a payload that is packed from an offset on.</summary>
    public abstract bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency);

    /// <summary>How many of a large message's bytes its receiver should read. Its sender writes the rest.</summary>
    public virtual long ReadShare(long bytes) => 0;

    /// <summary>Opens pinned memory to the peer's transfers, and to this side's. Emulated writes name it by <paramref name="key"/>.</summary>
    public virtual RemoteRegion Expose(byte* address, long length, long key, MemoryUse use) => new((ulong)address, key);

    public virtual void Conceal(long key)
    {
    }

    /// <summary>Queues a transfer. It ends in <see cref="IFrameSink.OnTransferDone"/>, unless the peer goes first.</summary>
    public abstract void Start(Transfer transfer);

    /// <summary>Looks whether the peer still exists, where that is not noticed by itself. May be slow.</summary>
    public virtual void CheckPeer()
    {
    }
}
