using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>The receiving side of the <see cref="PieceProtocol"/>, for one claimed message.</summary>
internal sealed class PieceReceiver : LaneWork
{
    private readonly UnexpectedMessage _message;
    private readonly PieceCount _count;
    private readonly int _sender, _tag;
    private readonly bool _isBlocking;

    public PieceReceiver(Vni vni, UnexpectedMessage message, bool isBlocking)
    {
        (Vni, _message, _isBlocking) = (vni, message, isBlocking);
        (_sender, _tag) = (message.Sender, vni.NextPieceTag());
        _count = Unsafe.ReadUnaligned<PieceCount>(ref Unsafe.Add(ref message.Payload, Offer.Size));
    }

    /// <summary>If there is no memory for it, all pieces are thrown away, so that their sender does not wait for ever.</summary>
    public async ValueTask<Scratch> NewScratchForHead()
    {
        try
        {
            return new Scratch(_count.HeadLength);
        }
        catch (OutOfMemoryException)
        {
            await ReceiveHead(default).ConfigureAwait(false);
            await ReceiveTail(null).ConfigureAwait(false);
            throw;
        }
    }

    public ValueTask ReceiveHead(UserBuffer head)
    {
        Operation receive = Start(head);
        Vni.Guard.Run(this);
        return PieceProtocol.FinishAll([receive], _isBlocking);
    }

    /// <param name="places">One for each piece; null to throw them away.</param>
    public ValueTask ReceiveTail(List<UserBuffer>? places)
    {
        var receives = new Operation[_count.InTail];
        for (int piece = 0; piece < receives.Length; piece++) receives[piece] = Start(places?[piece] ?? default);
        return PieceProtocol.FinishAll(receives, _isBlocking);
    }

    protected override void Run()
    {
        if (Vni.IsClosing) return;
        Vni.PeerAt(_sender).SendControl(Frames.Split, new PieceRequest(Frames.OfferIn(ref _message.Payload).SendId, _tag));
        Vni.Messages.Return(_message);
    }

    private Operation Start(UserBuffer place) => Vni.Pieces.NewReceive(_sender, _tag, isBlocking: false).Over(place).Shared().Post();
}
