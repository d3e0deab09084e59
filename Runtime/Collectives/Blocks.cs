using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>Parts of different lengths that lie one after another, unless they are displaced or loose. Pooled.</summary>
internal sealed class Blocks
{
    private long[] _offsets = [0], _starts = [];
    private HeldBuffer[] _loose = [];
    private long _displacedEnd;

    public int Count { get; private set; }

    public long Total => _offsets[Count];

    /// <summary>Whether each has a place of its own. Only the indexer of <see cref="Parts"/> then finds it.</summary>
    public bool IsDisplaced { get; private set; }

    /// <summary>
    /// Whether each is a buffer of its own, which may be scattered. The caller vouches that no result overlaps another
    /// part.
    /// </summary>
    public bool IsLoose { get; private set; }

    /// <summary>How long their buffer must be.</summary>
    public long Extent => IsLoose ? 0 : IsDisplaced ? _displacedEnd : Total;

    public static Blocks Empty()
    {
        Blocks blocks = ThreadCache<Blocks>.Rent();
        (blocks.Count, blocks.IsDisplaced) = (0, false);
        return blocks;
    }

    public static Blocks Of<T>(ReadOnlySpan<int> counts)
    {
        Blocks blocks = Empty();
        foreach (int count in counts)
        {
            if (count < 0)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(counts), $"count {blocks.Count} is {count}; counts cannot be negative");
            }

            blocks.Add((long)count * Unsafe.SizeOf<T>());
        }

        return blocks;
    }

    public static Blocks Of<T>(ReadOnlySpan<int> counts, ReadOnlySpan<int> displacements) =>
        Of<T>(counts).Displace(displacements, Unsafe.SizeOf<T>());

    public static Blocks OfBytes(long[] lengths)
    {
        Blocks blocks = Empty();
        foreach (long length in lengths) blocks.Add(length);
        return blocks;
    }

    public long[] Lengths() => [.. Enumerable.Range(0, Count).Select(LengthOf)];

    public void Add(long bytes)
    {
        if (Count + 1 == _offsets.Length) Array.Resize(ref _offsets, 2 * _offsets.Length);
        _offsets[Count + 1] = _offsets[Count] + bytes;
        Count++;
    }

    /// <summary>A loose part, which is disposed of when these are recycled. The others must be loose too.</summary>
    public void Add(HeldBuffer part)
    {
        if (Count == _loose.Length) Array.Resize(ref _loose, (2 * Count) + 1);
        (_loose[Count], IsLoose) = (part, true);
        Add(part.Buffer.Length);
    }

    public UserBuffer LoosePart(int index) => _loose[index].Buffer;

    public long OffsetOf(int index) => _offsets[index];

    public long StartOf(int index) => IsDisplaced ? _starts[index] : _offsets[index];

    public long LengthOf(int index) => _offsets[index + 1] - _offsets[index];

    /// <summary>For parts that are received into.</summary>
    public void CheckApart()
    {
        if (!IsDisplaced) return;
        (long Start, int Index)[] sorted = Interrupts.Rent<(long, int)>(Count);
        int used = 0;
        for (int index = 0; index < Count; index++)
        {
            if (LengthOf(index) > 0) sorted[used++] = (_starts[index], index);
        }

        sorted.AsSpan(0, used).Sort();
        for (int i = 1; i < used; i++)
        {
            (long start, int index) = sorted[i - 1];
            if (start + LengthOf(index) > sorted[i].Start)
            {
                throw new ArgumentException($"by their displacements, parts {index} and {sorted[i].Index} of the result overlap");
            }
        }

        Interrupts.Return(sorted);
    }

    /// <summary>A digest for ranks to compare.</summary>
    public long Digest()
    {
        long digest = 0;
        for (int i = 1; i <= Count; i++) digest = (digest * 1_000_003) + _offsets[i];
        return digest;
    }

    public void Recycle()
    {
        if (IsLoose) ReleaseLoose();
        ThreadCache<Blocks>.Return(this);
    }

    private void ReleaseLoose()
    {
        foreach (HeldBuffer part in _loose.AsSpan(0, Count)) part.Dispose();
        _loose.AsSpan(0, Count).Clear();
        IsLoose = false;
    }

    private Blocks Displace(ReadOnlySpan<int> displacements, int elementSize)
    {
        if (displacements.Length != Count)
        {
            throw new ArgumentException(
                $"there are {Count} counts but {displacements.Length} displacements", nameof(displacements));
        }

        if (_starts.Length < Count) _starts = new long[_offsets.Length];
        (IsDisplaced, _displacedEnd) = (true, 0);
        for (int index = 0; index < Count; index++)
        {
            if (displacements[index] < 0)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(displacements), $"displacement {index} is {displacements[index]}; it cannot be negative");
            }

            _starts[index] = LengthOf(index) == 0 ? 0 : (long)displacements[index] * elementSize;
            _displacedEnd = Math.Max(_displacedEnd, _starts[index] + LengthOf(index));
        }

        return this;
    }
}
