using System.Diagnostics;
using System.Numerics;

namespace Weft.Transport.SharedMemory;

/// <summary>Times the two ways in which one peer's large messages can come, and picks the faster for each size.</summary>
/// <remarks>
/// Through the ring, each side copies every byte at the speed of the caches; directly, each copies half at the speed
/// of the kernel. The first wins between cores that share a cache and loses between others, and ranks move.
/// </remarks>
internal sealed class CopyChoice
{
    private const int ChoicesPerTrial = 64, SizeClasses = 32;

    // Ticks for each byte, by the size of the message. Zero until it has been tried.
    private readonly (double Streamed, double Direct, uint Choices)[] _costs = new (double, double, uint)[SizeClasses];
    private int _current;

    /// <param name="bytes">The length of the message.</param>
    /// <param name="isSplit">Whether both sides would share a direct copy.</param>
    public bool PrefersStream(long bytes, bool isSplit)
    {
        _current = BitOperations.Log2((ulong)bytes) / 2;
        ref (double Streamed, double Direct, uint Choices) cost = ref _costs[_current];
        bool isFaster = cost.Direct > 0 && (isSplit ? 2 : 1.5) * cost.Streamed < cost.Direct;
        bool triesTheSlower = ++cost.Choices % ChoicesPerTrial == 0;
        return isFaster != triesTheSlower;
    }

    public void OnStreamed(long since, long bytes) => Update(ref _costs[_current].Streamed, since, bytes);

    public void OnCopiedDirectly(long since, long bytes) => Update(ref _costs[_current].Direct, since, bytes);

    // Quick to fall and slow to rise, since a preemption or a page fault only ever adds time.
    private static void Update(ref double cost, long since, long bytes)
    {
        double sample = (double)(Stopwatch.GetTimestamp() - since) / bytes;
        if (cost == 0) cost = sample;
        else if (sample < cost) cost = (cost + (3 * sample)) / 4;
        else cost += (Math.Min(sample, 2 * cost) - cost) / 4;
    }
}
