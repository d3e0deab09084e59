using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Matching;

/// <summary>The concurrent hash table of Dang, Snir and Gropp, with a spin lock in each bucket. It knows no wildcards.</summary>
/// <remarks>To grow, one thread locks every bucket for good and publishes a larger array, where waiters try again.</remarks>
internal sealed class SharedMatchTable
{
    private readonly object _growth = new();
    private MatchBucket[] _buckets = new MatchBucket[64];

    // Counting keys would make every thread write one line. Buckets that overflow are rare, and show the load too.
    private int _overflows;

    /// <summary>What <see cref="Nodes"/> costs.</summary>
    public int Buckets => _buckets.Length;

    /// <summary>Takes the first node of the other kind, or else queues this one.</summary>
    public MatchNode? InsertOrTake(MatchNode node)
    {
        uint hash = node.Key.Hash;
        int keys = 0;
        ref MatchBucket bucket = ref Enter(hash);
        bool hadOverflow = bucket.HasOverflow;
        MatchNode? taken = MatchBucket.InsertOrTake(ref bucket, hash, node, ref keys);
        bool hasOverflow = bucket.HasOverflow;
        Exit(ref bucket);
        if (hasOverflow != hadOverflow && Interlocked.Increment(ref _overflows) > _buckets.Length / 16) Grow();
        return taken;
    }

    public MatchNode? TakeReceive(MatchKey key)
    {
        uint hash = key.Hash;
        int keys = 0;
        ref MatchBucket bucket = ref Enter(hash);
        MatchNode? taken = MatchBucket.TakeReceive(ref bucket, hash, key, ref keys);
        Exit(ref bucket);
        return taken;
    }

    /// <summary>Another thread may take a message that is left here at any moment, so its status is read under the lock.</summary>
    public UnexpectedMessage? FindMessage(MatchKey key, bool take, out Status status)
    {
        int keys = 0;
        ref MatchBucket bucket = ref Enter(key.Hash);
        var message = MatchBucket.Peek(ref bucket, key.Hash, key) as UnexpectedMessage;
        status = message?.Status ?? default;
        if (take && message is not null) MatchBucket.Remove(ref bucket, key.Hash, message, ref keys);
        Exit(ref bucket);
        return message;
    }

    public bool IsFirst(MatchNode node, MatchKey key)
    {
        ref MatchBucket bucket = ref Enter(key.Hash);
        bool isFirst = MatchBucket.Peek(ref bucket, key.Hash, key) == node;
        Exit(ref bucket);
        return isFirst;
    }

    /// <summary>False when the receive has been matched.</summary>
    public bool TryRemove(MatchNode receive)
    {
        int keys = 0;
        ref MatchBucket bucket = ref Enter(receive.Key.Hash);
        bool isQueued = receive.Previous is not null;
        if (isQueued) MatchBucket.Remove(ref bucket, receive.Key.Hash, receive, ref keys);
        Exit(ref bucket);
        return isQueued;
    }

    /// <summary>Every node, in no order. Slow.</summary>
    public List<MatchNode> Nodes()
    {
        var nodes = new List<MatchNode>();
        using (Interrupts.Lock(_growth))
        {
            for (uint index = 0; index < _buckets.Length; index++)
            {
                ref MatchBucket bucket = ref Enter(index);
                bucket.CopyNodesTo(nodes);
                Exit(ref bucket);
            }
        }

        return nodes;
    }

    private static void Exit(ref MatchBucket bucket) => Volatile.Write(ref bucket.Lock, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref MatchBucket Enter(uint hash)
    {
        ref MatchBucket bucket = ref BucketOf(hash);
        return ref Interlocked.Exchange(ref bucket.Lock, 1) == 0 ? ref bucket : ref EnterContended(hash);
    }

    private ref MatchBucket EnterContended(uint hash)
    {
        for (var spinner = new Spinner(CallerThread.Current, Patience.Brief); ; spinner.Spin())
        {
            ref MatchBucket bucket = ref BucketOf(hash);
            if (Interlocked.Exchange(ref bucket.Lock, 1) == 0) return ref bucket;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref MatchBucket BucketOf(uint hash)
    {
        MatchBucket[] buckets = Volatile.Read(ref _buckets);
        return ref buckets[hash & (buckets.Length - 1)];
    }

    private void Grow()
    {
        using (Interrupts.Lock(_growth))
        {
            if (_overflows <= _buckets.Length / 16) return;
            var larger = new MatchBucket[4 * _buckets.Length];
            for (uint index = 0; index < _buckets.Length; index++) Enter(index).MoveQueuesTo(larger);
            _overflows = 0;
            Volatile.Write(ref _buckets, larger);
        }
    }
}
