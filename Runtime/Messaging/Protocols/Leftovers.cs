using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>Drops the messages that nobody can receive any more, so that their senders get their credit back.</summary>
/// <remarks>It keeps a bit for each context that this rank has ever used. Runs under the guard.</remarks>
internal sealed class Leftovers(Vni vni)
{
    // A search of the matcher is put off until the closed channels have paid for it, or until the next sweep.
    private const int BucketsPerClosing = 128, ContextsPerPageLog2 = 15;

    private ulong[]?[] _closed = [];
    private long _closingsSinceSearch;

    public bool IsClosed(int context)
    {
        uint page = (uint)context >> ContextsPerPageLog2;
        return page < _closed.Length && _closed[page] is { } bits && (bits[WordOf(context)] & (1UL << context)) != 0;
    }

    public void OnClosed(int context)
    {
        int page = context >> ContextsPerPageLog2;
        if (page >= _closed.Length) Array.Resize(ref _closed, page + 1);
        (_closed[page] ??= new ulong[WordOf(-1) + 1])[WordOf(context)] |= 1UL << context;
        if (++_closingsSinceSearch * BucketsPerClosing >= vni.Inbox.Buckets) Sweep();
    }

    public void Sweep()
    {
        if (_closingsSinceSearch == 0) return;
        _closingsSinceSearch = 0;
        if (vni.Inbox.UnexpectedMessages == 0 || vni.IsClosing) return;
        foreach (UnexpectedMessage message in vni.Inbox.Unmatched())
        {
            if (IsClosed(message.Key.Context)) vni.Inbox.Discard(message.Key);
        }
    }

    /// <summary>For an envelope that no receive has taken. False when it should be kept.</summary>
    public bool TryTurnAway(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        bool isEnded = vni.IsWary && (vni.IsClosing || vni.Aftermath.SetbackOf(envelope.Word0, envelope.Word2) is not null);
        if (!isEnded && !IsClosed(envelope.Word0)) return false;
        TurnAway(sender, envelope, ref payload);
        return true;
    }

    public void TurnAway(Peer sender, in FrameHeader envelope, ref byte payload)
    {
        if (envelope.Kind == Frames.Eager) sender.OnEagerConsumed(envelope.Length);
        if (envelope.Kind != Frames.RequestToSend) return;
        long send = Frames.OfferIn(ref payload).SendId;
        if (vni.Local.Setbacks.Find(envelope.Word0) is { } setback && setback.Ends(envelope.Word0, envelope.Word2))
        {
            sender.SendControl(Frames.Withheld, new Withholding(send, setback.IsRevoked ? Setback.None : setback.Lost));
        }
        else
        {
            sender.SendControl(vni.IsClosing ? Frames.Refused : Frames.Dropped, send);
        }
    }

    private static int WordOf(int context) => (context & ((1 << ContextsPerPageLog2) - 1)) >> 6;
}

/// <summary>Tells a VNI that a channel has been closed.</summary>
internal sealed class Retirement : LaneWork
{
    private readonly int _context;

    public Retirement(Vni vni, int context) => (Vni, _context) = (vni, context);

    protected override void Run() => Vni.Leftovers.OnClosed(_context);
}
