using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>
/// The offers that the program has claimed on one VNI. After a revocation it may never receive them, while their senders
/// wait.
/// </summary>
internal sealed class KeptClaims(Vni vni)
{
    private const int Few = 16;

    private readonly List<(UnexpectedMessage Message, long Version, int Context)> _claims = [];
    private int _pruneAt = Few;

    /// <summary>From any thread.</summary>
    public void Add(UnexpectedMessage message, long version, int context)
    {
        using (Interrupts.Lock(_claims))
        {
            if (_claims.Count >= _pruneAt)
            {
                _claims.RemoveAll(static claim => claim.Message.Version != claim.Version);
                _pruneAt = Few + (2 * _claims.Count);
            }

            _claims.Add((message, version, context));
        }
    }

    /// <summary>Under the guard. A receive that has taken its message first goes on.</summary>
    public void TurnAwayRevoked()
    {
        using (Interrupts.Lock(_claims))
        {
            foreach ((UnexpectedMessage message, long version, int context) in _claims)
            {
                if (vni.Local.Setbacks.Find(context) is { IsRevoked: true } && message.TryTake(version)) vni.Inbox.Refuse(message);
            }
        }
    }
}
