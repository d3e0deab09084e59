namespace Weft.Transport;

/// <summary>One rank's use of one kind of network. Thread-safe.</summary>
internal interface ITransport : IDisposable
{
    string Name { get; }

    Endpoint Open(int lane, IFrameSink sink);

    /// <summary>Writes down how to reach this rank, once every endpoint is open.</summary>
    void Describe(Card card);

    bool Reaches(int peer);
}

/// <summary>One lane of a transport. Not thread-safe, and no call blocks.</summary>
internal abstract class Endpoint : IDisposable
{
    public abstract Link Connect(int peer);

    /// <summary>Delivers what has arrived and moves queued transfers along. Says how much it did.</summary>
    public abstract int Poll();

    /// <summary>Sends the frames that were held back.</summary>
    public virtual void Flush()
    {
    }

    /// <summary>Arranges that whatever needs a poll will end the sleep. False when something needs one already.</summary>
    public abstract bool TryArm(SleepSet sleep);

    /// <summary>
    /// Ends the link to a rank that has been declared dead, as soon as that is safe, and takes nothing from it again.
    /// </summary>
    public virtual void Sever(int peer, string reason)
    {
    }

    /// <summary>Stops sending. True once nothing that was sent would be lost by closing.</summary>
    public virtual bool TryFinish() => true;

    public abstract void Dispose();
}

/// <summary>The layer above an endpoint. It may send from within any of these calls.</summary>
internal unsafe interface IFrameSink
{
    /// <summary>The payload is valid during the call. False asks the poll to return soon: a caller is waiting.</summary>
    bool OnFrame(int peer, in FrameHeader header, ref byte payload);

    /// <summary>Where an emulated write lands, or null when the peer has no right to that range.</summary>
    byte* Locate(int peer, in BulkHeader piece);

    void OnWritten(int peer, in BulkHeader piece);

    /// <param name="transfer">The transfer, whose memory the link no longer uses.</param>
    /// <param name="peerIsTold">Whether the peer learns of it through <see cref="OnWritten"/>.</param>
    void OnTransferDone(Transfer transfer, bool peerIsTold);

    /// <summary>Comes after the peer's last frame. Its transfers have been dropped.</summary>
    void OnPeerGone(int peer, string reason);

    /// <summary>The endpoint holds work that needs another poll, or has changed what it would sleep on.</summary>
    void OnWorkLeft();
}
