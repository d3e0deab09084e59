namespace Weft.Runtime.Layouts;

/// <summary>
/// Which bytes around an origin travel, and in which order. That order is the packed one, and offsets in it can be any
/// byte.
/// </summary>
/// <remarks>
/// It is an item inside up to three loops. The item is a run of bytes, or a <see cref="LayoutPart"/>, which may hold
/// further layouts. So the usual cuts of an array are plain values, and make no garbage.
/// </remarks>
internal readonly record struct Layout
{
    private const int MostLoops = 3;

    private Loop Inner { get; init; }

    private Loop Middle { get; init; }

    private Loop Outer { get; init; }

    private int Loops { get; init; }

    private long ItemBytes { get; init; }

    private LayoutPart? Part { get; init; }

    /// <summary>When packed.</summary>
    public long Length { get; private init; }

    /// <summary>The offset of the lowest byte.</summary>
    public long Low { get; private init; }

    /// <summary>The offset after the highest byte.</summary>
    public long High { get; private init; }

    public bool IsContiguous => Loops == 0 && Part is null;

    public static Layout Contiguous(long bytes) => new() { ItemBytes = bytes, Length = bytes, High = bytes };

    public static Layout Of(LayoutPart part) =>
        new() { Part = part, ItemBytes = part.Length, Length = part.Length, Low = part.Low, High = part.High };

    /// <summary>So many of this, each that many bytes after the last.</summary>
    public Layout Repeated(long count, long stride)
    {
        if (count == 0 || Length == 0) return default;
        if (count == 1) return this;
        if (IsContiguous && stride == Length) return Contiguous(checked(count * Length));

        Loop last = LoopAt(Loops);
        bool continuesLast = Loops > 0 && stride == last.Count * last.Stride;
        if (!continuesLast && Loops == MostLoops) return Of(new SequencePart([(0, this)])).Repeated(count, stride);
        long reach = checked((count - 1) * stride);
        Layout looped = continuesLast
            ? WithLoop(Loops, last with { Count = last.Count * count })
            : WithLoop(Loops + 1, new Loop(count, stride, Length));
        return looped with { Length = checked(count * Length), Low = Low + Math.Min(reach, 0), High = High + Math.Max(reach, 0) };
    }

    /// <summary>Shows the mover that many bytes, from a packed offset on.</summary>
    public void Walk(long origin, long from, long count, ref Mover mover)
    {
        if (count > 0) Walk(Loops, origin, from, count, ref mover);
    }

    /// <summary>Where a packed byte lies, and how many from it on lie side by side.</summary>
    public (long Offset, long Length) RunAt(long from)
    {
        long origin = 0;
        for (int depth = Loops; depth > 0; depth--)
        {
            Loop loop = LoopAt(depth);
            (long index, from) = Math.DivRem(from, loop.BodyBytes);
            origin += index * loop.Stride;
        }

        (long offset, long length) = Part?.RunAt(from) ?? (from, ItemBytes - from);
        return (origin + offset, length);
    }

    /// <summary>For a layout whose bytes only rise, as in a file: how many lie before an offset.</summary>
    public long BytesBefore(long offset)
    {
        if (offset >= High) return Length;
        long low = 0, high = offset <= Low ? 0 : Length;
        while (low < high)
        {
            long middle = low + ((high - low) / 2);
            if (RunAt(middle).Offset < offset) low = middle + 1;
            else high = middle;
        }

        return low;
    }

    /// <summary>True only if no byte is in both. It sees that for any two cuts of one array, but not for all layouts.</summary>
    /// <param name="other">The other layout.</param>
    /// <param name="distance">From this one's origin to the other's.</param>
    public bool IsApartFrom(in Layout other, long distance)
    {
        if (High <= other.Low + distance || other.High + distance <= Low) return true;
        for (int depth = 1; depth <= MostLoops; depth++)
        {
            if (IsApartWithin(LoopAt(depth).Stride, other, distance)) return true;
            if (IsApartWithin(other.LoopAt(depth).Stride, other, distance)) return true;
        }

        return false;
    }

    // Two columns take different places in every row.
    private bool IsApartWithin(long period, in Layout other, long distance)
    {
        if (period <= 0) return false;
        (long start, long width) = BandWithin(period);
        (long othersStart, long othersWidth) = other.BandWithin(period);
        long ahead = (((othersStart + distance - start) % period) + period) % period;
        return ahead >= width && ahead + othersWidth <= period;
    }

    /// <summary>The bytes that it covers, leaving out the loops that step by whole periods.</summary>
    private (long Start, long Width) BandWithin(long period)
    {
        (long low, long high) = Part is null ? (0, ItemBytes) : (Part.Low, Part.High);
        for (int depth = 1; depth <= Loops; depth++)
        {
            Loop loop = LoopAt(depth);
            long reach = loop.Stride % period == 0 ? 0 : (loop.Count - 1) * loop.Stride;
            (low, high) = (low + Math.Min(reach, 0), high + Math.Max(reach, 0));
        }

        return (low, high - low);
    }

    private void Walk(int depth, long origin, long from, long count, ref Mover mover)
    {
        if (depth == 0)
        {
            if (Part is null) mover.Run(origin + from, count);
            else Part.Walk(origin, from, count, ref mover);
            return;
        }

        Loop loop = LoopAt(depth);
        (long index, long skipped) = Math.DivRem(from, loop.BodyBytes);
        long head = skipped == 0 ? 0 : Math.Min(count, loop.BodyBytes - skipped);
        if (head > 0) Walk(depth - 1, origin + (index++ * loop.Stride), skipped, head, ref mover);

        (long whole, long tail) = Math.DivRem(count - head, loop.BodyBytes);
        origin += index * loop.Stride;
        if (depth == 1 && Part is null)
        {
            mover.Runs(origin, ItemBytes, whole, loop.Stride);
        }
        else
        {
            for (long i = 0; i < whole; i++) Walk(depth - 1, origin + (i * loop.Stride), 0, loop.BodyBytes, ref mover);
        }

        if (tail > 0) Walk(depth - 1, origin + (whole * loop.Stride), 0, tail, ref mover);
    }

    private Loop LoopAt(int depth) => depth switch
    {
        1 => Inner,
        2 => Middle,
        _ => Outer,
    };

    private Layout WithLoop(int depth, Loop loop) => depth switch
    {
        1 => this with { Inner = loop, Loops = depth },
        2 => this with { Middle = loop, Loops = depth },
        _ => this with { Outer = loop, Loops = depth },
    };

    private readonly record struct Loop(long Count, long Stride, long BodyBytes);
}
