using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Matching;

/// <summary>A hash table of queues for one thread at a time. It grows with its load.</summary>
internal struct MatchTable()
{
    private const int KeysPerBucket = 2;

    private MatchBucket[] _buckets = new MatchBucket[64];
    private int _keys;

    public readonly bool IsEmpty => _keys == 0;

    public readonly int Buckets => _buckets.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatchNode? InsertOrTake(MatchNode node)
    {
        if (_keys > KeysPerBucket * _buckets.Length) Grow();
        uint hash = node.Key.Hash;
        return MatchBucket.InsertOrTake(ref BucketOf(hash), hash, node, ref _keys);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatchNode? TakeReceive(MatchKey key)
    {
        uint hash = key.Hash;
        return MatchBucket.TakeReceive(ref BucketOf(hash), hash, key, ref _keys);
    }

    public readonly MatchNode? Peek(MatchKey key) => MatchBucket.Peek(ref BucketOf(key.Hash), key.Hash, key);

    public void Remove(MatchNode node) => MatchBucket.Remove(ref BucketOf(node.Key.Hash), node.Key.Hash, node, ref _keys);

    public readonly List<MatchNode> Nodes()
    {
        var nodes = new List<MatchNode>();
        if (_keys == 0) return nodes;
        foreach (ref MatchBucket bucket in _buckets.AsSpan()) bucket.CopyNodesTo(nodes);
        return nodes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly ref MatchBucket BucketOf(uint hash) =>
        ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(_buckets), hash & (uint)(_buckets.Length - 1));

    private void Grow()
    {
        var larger = new MatchBucket[4 * _buckets.Length];
        foreach (ref MatchBucket bucket in _buckets.AsSpan()) bucket.MoveQueuesTo(larger);
        _buckets = larger;
    }
}
