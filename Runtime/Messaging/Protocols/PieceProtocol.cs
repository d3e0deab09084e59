using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>A message that lies in several places: a head, which says what the rest is, and a tail.</summary>
internal interface IPieces
{
    long Length { get; }

    UserBuffer Head { get; }

    List<UserBuffer> Tail { get; }

    /// <summary>Copies it into one place, for a receiver that takes it whole.</summary>
    UserBuffer Join();
}

/// <summary>Follows the offer of a message in pieces.</summary>
internal readonly record struct PieceCount(long HeadLength, long InTail);

/// <summary>Asks for the pieces of an offered message, with that tag.</summary>
internal readonly record struct PieceRequest(long SendId, long Tag);

/// <summary>Sends a message in pieces without joining them, so that the receiver can choose a place for each.</summary>
/// <remarks>
/// It is offered as one message. A receiver that knows of pieces asks for them, and they follow as messages of the
/// VNI's own channel. Any other clears it as usual, and the sender then joins it.
/// </remarks>
internal sealed class PieceProtocol
{
    /// <summary>Below this, a copy costs less than the further round trip. It is more than any link sends eagerly.</summary>
    public const int Shortest = 128 << 10;

    /// <summary>No communicator has it.</summary>
    public const int Context = 0;

    /// <summary>No piece has it.</summary>
    public const int UnusedTag = 0;

    private readonly SendOperation[] _sends;
    private bool _isSplit;

    private PieceProtocol(IPieces pieces, SendOperation offer)
    {
        Pieces = pieces;
        _sends = [.. pieces.Tail.Prepend(pieces.Head).Select(piece =>
            (SendOperation)offer.Vni.Pieces.NewSend(offer.Peer, 0, isBlocking: false).Over(piece).Shared())];
    }

    public IPieces Pieces { get; }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public static async ValueTask Send(SendOperation offer, IPieces pieces)
    {
        bool isBlocking = offer.IsBlocking;
        var protocol = new PieceProtocol(pieces, offer);
        offer.Over(protocol);
        if (isBlocking) offer.Run();
        else await offer.StartAsync().WithoutStatus.ConfigureAwait(false);
        if (protocol._isSplit) await FinishAll(protocol._sends, isBlocking).ConfigureAwait(false);
    }

    /// <summary>Throws the first error only when all have let go of their memory.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public static async ValueTask FinishAll(Operation[] operations, bool isBlocking)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (Operation operation in operations)
        {
            try
            {
                if (!isBlocking) await operation.Task.WithoutStatus.ConfigureAwait(false);
                else Finish(operation);
            }
            catch (MessageTruncatedException)
            {
                // Only a piece that is thrown away has no room.
            }
            catch (Exception error)
            {
                failure ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        failure?.Throw();
    }

    /// <summary>Under the guard, so that the pieces go even if this rank has begun to leave.</summary>
    public void Split(Peer peer, int tag)
    {
        _isSplit = true;
        foreach (SendOperation send in _sends)
        {
            send.Key = send.Key with { Tag = tag };
            peer.Send(send);
        }
    }

    // The message has been matched, so its pieces cannot be withdrawn for a caller that may not suspend.
    private static void Finish(Operation operation)
    {
        if (CallerThread.Current.Suspender?.Refusal() is not null) operation.Pending.BlockThread();
        operation.WaitAndFinish();
    }
}
