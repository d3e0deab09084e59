using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>The invitations that one peer has sent to this rank and that are still good.</summary>
/// <remarks>
/// Both sides count the envelopes. An invitation says how many its author had seen, so one that crossed a later
/// envelope of its key is dropped. Keys share entries, and a wrong drop only costs the request to send.
/// </remarks>
internal sealed class InvitationBook
{
    private const int Entries = 64;

    private readonly Dictionary<MatchKey, Invitation> _good = [];
    private readonly long[] _lastSent = new long[Entries];
    private long _sent;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void OnEnvelopeSent(MatchKey key)
    {
        _lastSent[key.Hash % Entries] = ++_sent;
        if (_good.Count > 0) _good.Remove(key);
    }

    public void Add(Invitation invitation)
    {
        bool hasCrossedEnvelope = _lastSent[invitation.Key.Hash % Entries] > invitation.EnvelopesSeen;
        if (!hasCrossedEnvelope && _good.Count < InvitationProtocol.MostOpen) _good[invitation.Key] = invitation;
    }

    public void Remove(MatchKey key) => _good.Remove(key);

    public bool TryFind(MatchKey key, out Invitation invitation) => _good.TryGetValue(key, out invitation);
}
