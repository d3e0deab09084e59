using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Weft.Transport.Tcp;

/// <summary>The three fixed-size messages by which both ends prove that they know the listener's secret.</summary>
/// <remarks>
/// The listener sends a challenge, the dialer a hello, the listener a verdict. The secret travels only through
/// the launcher, so a dialer that reaches the wrong host gives nothing away.
/// </remarks>
internal static class Handshake
{
    public const int ChallengeBytes = 8 + NonceBytes, HelloBytes = 16 + NonceBytes + ProofBytes, VerdictBytes = 1 + ProofBytes;
    private const int NonceBytes = 16, ProofBytes = HMACSHA256.HashSizeInBytes;

    public static byte[] Challenge()
    {
        byte[] challenge = RandomNumberGenerator.GetBytes(ChallengeBytes);
        "WEFT"u8.CopyTo(challenge);
        BinaryPrimitives.WriteInt32LittleEndian(challenge.AsSpan(4), TransportContext.WireVersion);
        return challenge;
    }

    public static bool IsChallenge(ReadOnlySpan<byte> challenge) =>
        challenge.StartsWith("WEFT"u8) && BinaryPrimitives.ReadInt32LittleEndian(challenge[4..]) == TransportContext.WireVersion;

    public static byte[] Hello(byte[] secret, byte[] challenge, int from, int lane)
    {
        byte[] hello = RandomNumberGenerator.GetBytes(HelloBytes);
        challenge.AsSpan(0, 8).CopyTo(hello);
        BinaryPrimitives.WriteInt32LittleEndian(hello.AsSpan(8), from);
        BinaryPrimitives.WriteInt32LittleEndian(hello.AsSpan(12), lane);
        return Sign(secret, challenge, hello);
    }

    public static bool TryReadHello(byte[] secret, byte[] challenge, byte[] hello, out int from, out int lane)
    {
        from = BinaryPrimitives.ReadInt32LittleEndian(hello.AsSpan(8));
        lane = BinaryPrimitives.ReadInt32LittleEndian(hello.AsSpan(12));
        return IsSigned(secret, challenge, hello);
    }

    public static byte[] Verdict(byte[] secret, byte[] hello, bool accepted)
    {
        var verdict = new byte[VerdictBytes];
        verdict[0] = accepted ? (byte)1 : (byte)0;
        return Sign(secret, hello, verdict);
    }

    public static bool TryReadVerdict(byte[] secret, byte[] hello, byte[] verdict, out bool accepted)
    {
        accepted = verdict[0] == 1;
        return IsSigned(secret, hello, verdict);
    }

    private static byte[] Sign(byte[] secret, byte[] previous, byte[] message)
    {
        Proof(secret, previous, message).CopyTo(message.AsSpan(^ProofBytes));
        return message;
    }

    private static bool IsSigned(byte[] secret, byte[] previous, byte[] message) =>
        CryptographicOperations.FixedTimeEquals(Proof(secret, previous, message), message.AsSpan(^ProofBytes));

    private static byte[] Proof(byte[] secret, byte[] previous, byte[] message) =>
        HMACSHA256.HashData(secret, (byte[])[.. previous, .. message.AsSpan(..^ProofBytes)]);
}
