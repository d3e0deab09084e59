using Weft.Transport;

namespace Weft.Runtime.Messaging;

/// <summary>Which ranks of the job share a host.</summary>
/// <param name="context">What the launcher has said.</param>
/// <param name="sharesMemory">False when the ranks have found that they cannot.</param>
internal sealed class Placement(TransportContext context, bool sharesMemory)
{
    private readonly int[]? _hosts = context.Hosts;

    public bool IsOnOneHost { get; } = context.IsOnOneHost;

    /// <summary>The cores that all ranks share, as rank 0 counts them; as good as endless in a job on several hosts.</summary>
    public int SharedCores { get; set; } = int.MaxValue;

    /// <summary>The same for two ranks that can share memory, unless the launcher says that they are apart.</summary>
    public long OwnHost { get; } = sharesMemory
        ? Digest(context.Hosts?[context.Rank] ?? Digest(0, HostIdentity.Name), HostIdentity.Network)
        : context.Rank;

    /// <summary>Without word from the launcher, each rank counts as a host of its own.</summary>
    public int HostOf(int other) => _hosts?[other] ?? other;

    private static long Digest(long digest, string text)
    {
        foreach (char letter in text) digest = (digest * 0x100000001B3) ^ letter;
        return digest;
    }
}
