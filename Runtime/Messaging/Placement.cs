using Weft.Transport;

namespace Weft.Runtime.Messaging;

/// <summary>Which ranks of the job share a host.</summary>
/// <param name="hosts">Each rank's host, if the launcher has said.</param>
/// <param name="rank">This rank.</param>
/// <param name="size">The number of ranks.</param>
internal sealed class Placement(int[]? hosts, int rank, int size)
{
    public bool IsOnOneHost { get; } = size == 1 || (hosts is not null && !hosts.AsSpan().ContainsAnyExcept(hosts[0]));

    /// <summary>The cores that all ranks share, as rank 0 counts them; as good as endless in a job on several hosts.</summary>
    public int SharedCores { get; set; } = int.MaxValue;

    /// <summary>The same for two ranks that can share memory, unless the launcher says that they are apart.</summary>
    public long OwnHost { get; } = Digest(hosts?[rank] ?? 0, HostIdentity.Value);

    /// <summary>Without word from the launcher, each rank counts as a host of its own.</summary>
    public int HostOf(int other) => hosts?[other] ?? other;

    private static long Digest(long digest, string text)
    {
        foreach (char letter in text) digest = (digest * 0x100000001B3) ^ letter;
        return digest;
    }
}
