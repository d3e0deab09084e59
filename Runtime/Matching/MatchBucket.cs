using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Weft.Runtime.Matching;

/// <summary>Sixty-four bytes that hold the queues of four keys. A queue has receives or messages, never both.</summary>
/// <remarks>Hashes are compared in one instruction, so a miss touches no node.</remarks>
internal struct MatchBucket
{
    private const int Slots = 4;

    /// <summary>The spin lock, for a table that threads share.</summary>
    public int Lock;

    private Hashes _hashes;
    private Heads _heads;
    private StrongBox<MatchBucket>? _overflow;

    public readonly bool HasOverflow => _overflow is not null;

    /// <summary>Takes the first node of the other kind, or else queues this one. Counts the keys that come and go.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MatchNode? InsertOrTake(ref MatchBucket bucket, uint hash, MatchNode node, ref int keys)
    {
        node.Next = null;
        ref MatchBucket home = ref Find(ref bucket, hash, node.Key, out int slot);
        if (slot < 0)
        {
            AddQueue(ref bucket, hash, node.Previous = node);
            keys++;
            return null;
        }

        MatchNode first = home._heads[slot]!;
        if (first.IsReceive != node.IsReceive) return home.Pop(slot, ref keys);
        MatchNode last = first.Previous!;
        node.Previous = last;
        first.Previous = last.Next = node;
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MatchNode? TakeReceive(ref MatchBucket bucket, uint hash, MatchKey key, ref int keys)
    {
        ref MatchBucket home = ref Find(ref bucket, hash, key, out int slot);
        return slot >= 0 && home._heads[slot]!.IsReceive ? home.Pop(slot, ref keys) : null;
    }

    public static MatchNode? Peek(ref MatchBucket bucket, uint hash, MatchKey key)
    {
        ref MatchBucket home = ref Find(ref bucket, hash, key, out int slot);
        return slot < 0 ? null : home._heads[slot];
    }

    /// <summary>Removes a node that is known to be queued.</summary>
    public static void Remove(ref MatchBucket bucket, uint hash, MatchNode node, ref int keys)
    {
        ref MatchBucket home = ref Find(ref bucket, hash, node.Key, out int slot);
        MatchNode first = home._heads[slot]!;
        if (first == node)
        {
            home.Pop(slot, ref keys);
            return;
        }

        node.Previous!.Next = node.Next;
        (node.Next ?? first).Previous = node.Previous;
        node.Previous = null;
    }

    public readonly void CopyNodesTo(List<MatchNode> nodes)
    {
        foreach (MatchNode? first in _heads)
        {
            for (MatchNode? node = first; node is not null; node = node.Next) nodes.Add(node);
        }

        _overflow?.Value.CopyNodesTo(nodes);
    }

    public readonly void MoveQueuesTo(MatchBucket[] buckets)
    {
        for (int slot = 0; slot < Slots; slot++)
        {
            if (_hashes[slot] is not 0 and uint hash) AddQueue(ref buckets[hash & (buckets.Length - 1)], hash, _heads[slot]!);
        }

        _overflow?.Value.MoveQueuesTo(buckets);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref MatchBucket Find(ref MatchBucket bucket, uint hash, MatchKey key, out int slot)
    {
        while (true)
        {
            for (uint hits = bucket.SlotsWith(hash); hits != 0; hits &= hits - 1)
            {
                slot = BitOperations.TrailingZeroCount(hits) & (Slots - 1);
                MatchNode first = bucket._heads[slot]!;
                if (first.Key.Tag == key.Tag && first.Key.Source == key.Source && first.Key.Context == key.Context)
                {
                    return ref bucket;
                }
            }

            slot = -1;
            if (bucket._overflow is null) return ref bucket;
            bucket = ref bucket._overflow.Value;
        }
    }

    private static void AddQueue(ref MatchBucket bucket, uint hash, MatchNode first)
    {
        uint free;
        while ((free = bucket.SlotsWith(0)) == 0) bucket = ref (bucket._overflow ??= new StrongBox<MatchBucket>()).Value;
        int slot = BitOperations.TrailingZeroCount(free) & (Slots - 1);
        bucket._hashes[slot] = hash;
        bucket._heads[slot] = first;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly uint SlotsWith(uint hash) =>
        Vector128.Equals(Vector128.LoadUnsafe(in _hashes[0]), Vector128.Create(hash)).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private MatchNode Pop(int slot, ref int keys)
    {
        MatchNode first = _heads[slot]!;
        if (first.Next is { } second)
        {
            second.Previous = first.Previous;
            _heads[slot] = second;
        }
        else
        {
            _heads[slot] = null;
            _hashes[slot] = 0;
            keys--;
        }

        first.Previous = null;
        return first;
    }

    [InlineArray(Slots)]
    private struct Hashes
    {
        private uint _first;
    }

    [InlineArray(Slots)]
    private struct Heads
    {
        private MatchNode? _first;
    }
}
