namespace Weft.Runtime.Messaging;

/// <summary>An ordered set of ranks of the world. The whole world takes no memory.</summary>
internal sealed class RankSet
{
    private readonly int[]? _worldRanks;
    private Dictionary<int, int>? _positions;

    private RankSet(int size, int[]? worldRanks) => (Size, _worldRanks) = (size, worldRanks);

    public int Size { get; }

    public int this[int position] => _worldRanks is null ? position : _worldRanks[position];

    public static RankSet All(int size) => new(size, null);

    public static RankSet Of(int[] worldRanks) => new(worldRanks.Length, worldRanks);

    public RankSet Subset(int[] positions)
    {
        bool isWhole = positions.Length == Size;
        for (int i = 0; isWhole && i < Size; i++) isWhole = positions[i] == i;
        return isWhole ? this : Of(Array.ConvertAll(positions, position => this[position]));
    }

    public IEnumerable<int> WorldRanks => _worldRanks ?? Enumerable.Range(0, Size);

    public bool Contains(int worldRank) => PositionOf(worldRank) >= 0;

    /// <summary>-1 for a rank that is not a member.</summary>
    public int PositionOf(int worldRank)
    {
        if (_worldRanks is null) return (uint)worldRank < Size ? worldRank : -1;
        _positions ??= _worldRanks.Index().ToDictionary(member => member.Item, member => member.Index);
        return _positions.GetValueOrDefault(worldRank, -1);
    }
}

/// <summary>The context on which each peer of a communicator receives. They are often all the same, and then take no memory.</summary>
internal readonly struct ContextIds(int own, int[]? ofPeers = null)
{
    private readonly int[]? _ofPeers = ofPeers is not null && ofPeers.AsSpan().ContainsAnyExcept(own) ? ofPeers : null;

    public int Own { get; } = own;

    public int Of(int peer) => _ofPeers is null ? Own : _ofPeers[peer];
}
