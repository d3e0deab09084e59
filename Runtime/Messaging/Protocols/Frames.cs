using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>The frames of the protocols. In an envelope, the header's words are context, source and tag.</summary>
internal static class Frames
{
    /// <summary>An envelope and the whole message.</summary>
    public const byte Eager = 1;

    /// <summary>An envelope and an <see cref="Offer"/>, then the message itself if it is tiny, or its <see cref="PieceCount"/>.</summary>
    public const byte RequestToSend = 2;

    /// <summary>A <see cref="Clearance"/>.</summary>
    public const byte ClearToSend = 3;

    /// <summary>The id of a send whose receiver has taken its share.</summary>
    public const byte Pulled = 4;

    /// <summary>The id of a receive whose sender has written its share.</summary>
    public const byte Pushed = 5;

    /// <summary>The id of a send whose receiver is leaving.</summary>
    public const byte Refused = 6;

    /// <summary>Word 0 gives back eager credit.</summary>
    public const byte Credit = 7;

    /// <summary>Asks for a <see cref="Goodbye"/> when the time comes.</summary>
    public const byte Watch = 8;

    /// <summary>No envelope follows.</summary>
    public const byte Goodbye = 9;

    /// <summary>An <see cref="Invitation"/>.</summary>
    public const byte Invite = 10;

    /// <summary>An envelope and an <see cref="Protocols.Answer"/>.</summary>
    public const byte Answer = 11;

    /// <summary>An <see cref="Invitation"/> that its author takes back, and the same when its holder has dropped it.</summary>
    public const byte Revoke = 12, Revoked = 13;

    /// <summary>An envelope that counts as an empty message if its receive is posted, and is dropped otherwise.</summary>
    public const byte Notice = 14;

    /// <summary>The id of a send whose receiver has closed its channel.</summary>
    public const byte Dropped = 15;

    /// <summary>A <see cref="PieceRequest"/>.</summary>
    public const byte Split = 16;

    /// <summary>The next bytes of a message that no transfer can move. Words 0 and 1 are the id of its receive.</summary>
    public const byte Stream = 17;

    /// <summary>A <see cref="Withholding"/>.</summary>
    public const byte Withheld = 18;

    /// <summary>From here on, kinds belong to whichever <see cref="IFrameHandler"/> takes them.</summary>
    public const byte FirstForHandlers = 32;

    /// <summary>The most that travels with a request to send. It needs no credit, so it must cost little more than the envelope.</summary>
    public const int InlineLimit = 96;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MatchKey KeyOf(in FrameHeader envelope) => MatchKey.Of(envelope.Word0, envelope.Word1, envelope.Word2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long MessageLength(in FrameHeader envelope, ref byte payload) =>
        envelope.Kind == Eager ? envelope.Length : OfferIn(ref payload).Length;

    public static Status StatusOf(in FrameHeader envelope, ref byte payload) =>
        new(envelope.Word1, envelope.Word2, MessageLength(envelope, ref payload));

    public static Offer OfferIn(ref byte payload) => Unsafe.ReadUnaligned<Offer>(ref payload);

    public static bool IsInPieces(in FrameHeader envelope, ref byte payload) =>
        envelope.Kind == RequestToSend && envelope.Length == Offer.Size + Unsafe.SizeOf<PieceCount>() && !OfferIn(ref payload).IsInline;

    /// <summary>Whether a frame other than an eager one is as long as its kind says.</summary>
    public static bool IsWellFormed(in FrameHeader header, ref byte payload) => header.Kind switch
    {
        RequestToSend => header.Length >= Offer.Size && OfferIn(ref payload) is { Length: >= 0 } offer
            && (header.Length == Offer.Size + (offer.IsInline ? offer.Length : 0) || IsInPieces(header, ref payload)),
        Split => header.Length == Unsafe.SizeOf<PieceRequest>(),
        Withheld => header.Length == Unsafe.SizeOf<Withholding>(),
        Stream => header.Length > 0,
        ClearToSend => header.Length == Unsafe.SizeOf<Clearance>(),
        Invite or Revoke or Revoked => header.Length == Unsafe.SizeOf<Invitation>(),
        Answer => header.Length == Unsafe.SizeOf<Answer>() && (header.Word0 & MatchKey.NoWildcardsBit) != 0,
        Pulled or Pushed or Refused or Dropped => header.Length == sizeof(long),
        Notice => header.Length == 0 && (header.Word0 & MatchKey.SequencedBit) != 0,
        Credit or Watch or Goodbye => header.Length == 0,
        _ => header.Kind >= FirstForHandlers,
    };
}

/// <summary>A message that stays with its sender until it is matched.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Offer(long SendId, long Length, RemoteRegion Region)
{
    public const int Size = 32;

    public bool IsInline => Length <= Frames.InlineLimit;
}

/// <summary>Asks the sender to write a range of its message. The receiver reads what lies before it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Clearance(long SendId, long ReceiveId, long Offset, long Length, RemoteRegion Region);

/// <summary>
/// Says that a send will not be received, since its sequenced call has lost that rank or, with none, its communicator is
/// revoked.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Withholding(long SendId, long Lost);

/// <summary>
/// A posted buffer that its sender may write to unasked. Unless <c>Splits</c> is zero, the receiver would read one half
/// itself.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Invitation(MatchKey Key, int Splits, long ReceiveId, long Length, long EnvelopesSeen, RemoteRegion Region);

/// <summary>Says that the sender is writing to an invited buffer, from an offset on.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Answer(Offer Offer, long ReceiveId, long WrittenFrom);
