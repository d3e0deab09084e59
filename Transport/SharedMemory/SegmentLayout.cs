namespace Weft.Transport.SharedMemory;

/// <summary>Where things are in the segment in which a rank receives.</summary>
/// <remarks>
/// A page with the owner's state comes first. Each lane follows: two flags, the rank that claimed each
/// ring, and the rings. Rings live with their reader, so what a rank sent outlives it. The desks come last.
/// </remarks>
internal readonly unsafe struct SegmentLayout
{
    private const int Page = 4096, MostRings = 4096, FlagBytes = 128;

    private readonly long _directoryBytes, _ringStride, _laneBytes, _firstDesk;

    public SegmentLayout(int ranks, int lanes)
    {
        Rings = Math.Min(ranks, MostRings);
        RingCapacity = ranks <= 16 ? 256 << 10 : 64 << 10;
        // One more entry than rings, which stays zero and so ends every scan.
        _directoryBytes = (FlagBytes + ((Rings + 1) * sizeof(int)) + Page - 1) & -Page;
        _ringStride = FrameRing.ControlBytes + RingCapacity;
        _laneBytes = (_directoryBytes + (Rings * _ringStride) + Page - 1) & -Page;
        _firstDesk = Page + (lanes * _laneBytes);
        Length = _firstDesk + (Desk.Count * Desk.Bytes);
    }

    public int Rings { get; }

    public int RingCapacity { get; }

    public long Length { get; }

    /// <summary>Where the owner mapped the segment, which lets a peer try out cross-process copies.</summary>
    public static long* OwnersAddress(byte* segment) => (long*)(segment + 8);

    public int* IsAsleep(byte* segment, int lane) => (int*)Lane(segment, lane);

    /// <summary>Non-zero once the owner reads and sends no more on that lane.</summary>
    public int* HasLeft(byte* segment, int lane) => (int*)(Lane(segment, lane) + (FlagBytes / 2));

    /// <summary>For each ring, its writer's rank plus one. Rings are claimed in order.</summary>
    public int* Claims(byte* segment, int lane) => (int*)(Lane(segment, lane) + FlagBytes);

    public FrameRing Ring(byte* segment, int lane, int index) =>
        new(Lane(segment, lane) + _directoryBytes + (index * _ringStride), RingCapacity);

    public Desk DeskAt(byte* segment, int index) => new(segment + _firstDesk + (index * Desk.Bytes));

    private byte* Lane(byte* segment, int lane) => segment + Page + (lane * _laneBytes);
}
