using System.Runtime.InteropServices;
using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>Carries letters of any length in control frames, which need no credit and no receive. Runs under the guard.</summary>
internal sealed class Mailbox(int worldSize)
{
    /// <summary>The next bytes of a letter. Word 0 is not zero if more follow.</summary>
    public const byte Kind = 0xD0;

    private readonly Dictionary<Peer, MemoryStream> _begun = [];

    public static void Send(Peer peer, Letter letter)
    {
        if (peer.IsGone) return;
        for (ReadOnlySpan<byte> rest = letter.Encode(); rest.Length > 0;)
        {
            int length = Math.Min(rest.Length, peer.Link.EagerLimit);
            peer.SendControl(new FrameHeader(Kind, length, rest.Length - length), rest[..length]);
            rest = rest[length..];
        }
    }

    /// <summary>Null until a letter is whole.</summary>
    public Letter? OnFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        if (!_begun.Remove(peer, out MemoryStream? bytes)) bytes = new MemoryStream();
        bytes.Write(MemoryMarshal.CreateReadOnlySpan(ref payload, header.Length));
        if (header.Word0 != 0)
        {
            _begun[peer] = bytes;
            return null;
        }

        bytes.Position = 0;
        Letter? letter = Letter.Decode(bytes, worldSize);
        if (letter is null) peer.OnSilent("sent a malformed frame");
        return letter;
    }
}
