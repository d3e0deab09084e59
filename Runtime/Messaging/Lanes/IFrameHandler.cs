using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>A protocol of a higher floor, which has frames of its own on a VNI. All of it runs under the guard.</summary>
internal interface IFrameHandler
{
    /// <summary>Whether no peer still needs it, so that this rank may leave.</summary>
    bool IsIdle { get; }

    /// <summary>Asked of kinds from <see cref="Frames.FirstForHandlers"/> on.</summary>
    bool Handles(byte kind);

    /// <summary>The payload is valid during the call.</summary>
    void OnFrame(Peer peer, in FrameHeader header, ref byte payload);

    /// <summary>The peer's transfers have been dropped.</summary>
    void OnGone(Peer peer);

    /// <summary>A few times a second. It must cost nothing while nothing waits.</summary>
    void Sweep();

    /// <summary>Once the endpoints have closed.</summary>
    void FailAll(Func<Exception> error);
}

/// <summary>A transfer that knows what comes after it.</summary>
internal abstract class OwnedTransfer : Transfer
{
    /// <summary>The link no longer uses its memory.</summary>
    public abstract void OnDone(bool peerIsTold);
}
