using System.Text;

namespace Weft.Runtime.Bootstrap;

/// <summary>What a job has given up, because some rank could not use it.</summary>
[Flags]
internal enum Retreat : byte
{
    None = 0,

    /// <summary>Every rank takes the first card of the fabric.</summary>
    OneCard = 1,
    NoFabric = 2,
    NoSharedMemory = 4,

    /// <summary>The ranks of a host are in networks of their own, and so count as hosts of their own.</summary>
    NoLoopback = 8,
}

/// <summary>A rank's reason why the job cannot go on with the transports that it has opened.</summary>
internal sealed record Objection(Retreat Retreat, string Reason)
{
    public static byte[] Encode(Objection? objection) =>
        Encoding.UTF8.GetBytes((char)(objection?.Retreat ?? Retreat.None) + objection?.Reason);

    public static Objection? Decode(byte[] bytes) =>
        bytes[0] == 0 ? null : new Objection((Retreat)bytes[0], Encoding.UTF8.GetString(bytes.AsSpan(1)));
}
