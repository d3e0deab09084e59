using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>One message, as an error tells of it. Its ranks are those of the world.</summary>
internal sealed class Sighting(int sender, int receiver, MatchKey key, long bytes, Label? label)
{
    public int Sender => sender;

    public MatchKey Key => key;

    /// <summary>Gives the receive an error if it takes the message for something else.</summary>
    public void OnMatched(ReceiveOperation receive)
    {
        receive.Vni.Mistakes.Ledger.Remove(this);
        if (receive.Check?.Label is not { } wanted || label!.Matches(wanted, bytes)) return;
        receive.Error = new MpiException($"rank {receiver}: receives {wanted}, but rank {sender} sent {label} ({bytes} bytes{TagOf(key)})");
    }

    public static string TagOf(MatchKey key)
    {
        if ((key.Context & MatchKey.SequencedBit) != 0) return ", in a call of all ranks";
        return key.Tag == MatchKey.Any ? ", any tag" : $", tag {key.Tag}";
    }

    public override string ToString() =>
        $"a message from rank {sender} to rank {receiver} "
        + $"({bytes} bytes{(label is null ? "" : $", {label}")}{TagOf(key)}) was never received";
}
