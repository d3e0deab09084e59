using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>The ranges of addresses that this rank has opened to a window whose memory comes and goes. Thread-safe.</summary>
/// <remarks>Only the target knows its ranges. It skips an access to any other address, and its reply tells the origin.</remarks>
internal sealed class AttachedMemory
{
    private const int Nobody = -1;

    private readonly List<(long Start, long End)> _ranges = [];
    private int _missedRank = Nobody;

    public void Attach(long start, long bytes)
    {
        using (Interrupts.Lock(_ranges)) _ranges.Insert(LastFrom(start) + 1, (start, start + bytes));
    }

    /// <summary>False if no range starts there.</summary>
    public bool TryDetach(long start)
    {
        using (Interrupts.Lock(_ranges))
        {
            int index = LastFrom(start);
            if (index < 0 || _ranges[index].Start != start) return false;
            _ranges.RemoveAt(index);
            return true;
        }
    }

    /// <summary>Ranges may overlap, and an access may run from one into the next.</summary>
    public bool Covers(long start, long bytes)
    {
        using (Interrupts.Lock(_ranges))
        {
            for (long next = start; next - start < bytes;)
            {
                int index = LastFrom(next);
                while (index >= 0 && _ranges[index].End <= next) index--;
                if (index < 0) return false;
                next = _ranges[index].End;
            }

            return true;
        }
    }

    public void OnMissed(int rank) => Volatile.Write(ref _missedRank, rank);

    /// <summary>A rank that has skipped an access of this one since the last call, if there is one.</summary>
    public int? TakeMiss()
    {
        if (Volatile.Read(ref _missedRank) == Nobody) return null;
        int rank = Interlocked.Exchange(ref _missedRank, Nobody);
        return rank == Nobody ? null : rank;
    }

    /// <summary>The last range that starts at the address or before it; -1 if none does.</summary>
    private int LastFrom(long address)
    {
        int low = 0, high = _ranges.Count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (_ranges[middle].Start <= address) low = middle + 1;
            else high = middle;
        }

        return low - 1;
    }
}
