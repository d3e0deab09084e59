using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>A caller's part in an agreement, or its revocation of a communicator. It waits in a <see cref="Sitting"/>.</summary>
internal sealed class AgreementOperation : Operation
{
    /// <param name="channel">Has all members as its peers.</param>
    /// <param name="own">Null for a revocation.</param>
    /// <param name="isBlocking">Whether its author waits in the call that starts it.</param>
    public AgreementOperation(Channel channel, Ballot? own, bool isBlocking)
    {
        (Channel, Own) = (channel, own);
        Prepare(channel.Vni, CallerThread.Current, isBlocking);
    }

    public Channel Channel { get; }

    public Ballot? Own { get; }

    public override string Name => Own is null ? "Revoke" : "Agree";

    public Ballot? Result { get; set; }

    /// <summary>When a revocation stops waiting for members that do not answer.</summary>
    public long GivesUpAt { get; set; } = long.MaxValue;

    public override void Begin()
    {
        if (Vni.IsClosing) Fail(Vni.ClosedError());
        else Vni.Agreements.Begin(this);
    }
}
