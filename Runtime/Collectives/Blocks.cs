using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>Parts of different lengths that lie one after another. Pooled.</summary>
internal sealed class Blocks
{
    private long[] _offsets = [0];

    public int Count { get; private set; }

    public long Total => _offsets[Count];

    public static Blocks Empty()
    {
        Blocks blocks = ThreadCache<Blocks>.Rent();
        blocks.Count = 0;
        return blocks;
    }

    public static Blocks Of<T>(ReadOnlySpan<int> counts)
    {
        Blocks blocks = Empty();
        foreach (int count in counts)
        {
            if (count < 0) throw new ArgumentOutOfRangeException(nameof(counts), $"count {blocks.Count} is {count}; counts cannot be negative");
            blocks.Add((long)count * Unsafe.SizeOf<T>());
        }

        return blocks;
    }

    public static Blocks OfBytes(long[] lengths)
    {
        Blocks blocks = Empty();
        foreach (long length in lengths) blocks.Add(length);
        return blocks;
    }

    public long[] Lengths() => [.. Enumerable.Range(0, Count).Select(index => _offsets[index + 1] - _offsets[index])];

    public void Add(long bytes)
    {
        if (Count + 1 == _offsets.Length) Array.Resize(ref _offsets, 2 * _offsets.Length);
        _offsets[Count + 1] = _offsets[Count] + bytes;
        Count++;
    }

    public void Clear() => Count = 0;

    public long OffsetOf(int index) => _offsets[index];

    /// <summary>A digest for ranks to compare.</summary>
    public long Digest()
    {
        long digest = 0;
        for (int i = 1; i <= Count; i++) digest = (digest * 1_000_003) + _offsets[i];
        return digest;
    }

    public void Recycle() => ThreadCache<Blocks>.Return(this);
}

/// <summary>A buffer cut into parts: by given blocks, or else as evenly as whole units allow.</summary>
internal readonly struct Parts
{
    private readonly Blocks? _blocks;
    private readonly long _partBytes, _longerParts;
    private readonly int _unit;

    public Parts(UserBuffer buffer, int count, int unit = 1)
    {
        (long units, _longerParts) = Math.DivRem(buffer.Length / unit, count);
        (Buffer, _unit, _partBytes) = (buffer, unit, units * unit);
    }

    public Parts(UserBuffer buffer, Blocks blocks) => (Buffer, _blocks) = (buffer, blocks);

    public UserBuffer Buffer { get; }

    public UserBuffer this[int index] => Range(index, index + 1);

    public long OffsetOf(int index) => _blocks?.OffsetOf(index) ?? (index * _partBytes) + (Math.Min(index, _longerParts) * _unit);

    public UserBuffer Range(int first, int end) => Buffer.Slice(OffsetOf(first), OffsetOf(end) - OffsetOf(first));
}
