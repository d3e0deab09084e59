using Weft.Runtime.Layouts;

namespace Weft.Runtime.Collectives;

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

    public UserBuffer this[int index] =>
        _blocks is null ? Range(index, index + 1)
        : _blocks.IsLoose ? _blocks.LoosePart(index)
        : Buffer.Slice(_blocks.StartOf(index), _blocks.LengthOf(index));

    public long OffsetOf(int index) => _blocks?.OffsetOf(index) ?? (index * _partBytes) + (Math.Min(index, _longerParts) * _unit);

    public UserBuffer Range(int first, int end) => Buffer.Slice(OffsetOf(first), OffsetOf(end) - OffsetOf(first));
}
