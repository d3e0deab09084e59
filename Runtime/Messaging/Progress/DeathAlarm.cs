using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Progress;

/// <summary>
/// Ends when one more rank is dead, and so wakes a wait whose other operations go on. It waits in the
/// <see cref="PeerWatch"/>.
/// </summary>
internal sealed class DeathAlarm : Operation
{
    public DeathAlarm(Vni vni, int known)
    {
        Known = known;
        Prepare(vni, CallerThread.Current, isBlocking: false);
    }

    /// <summary>How many deaths its author knows of.</summary>
    public int Known { get; }

    public override void Begin() => Vni.Watch.Set(this);
}
