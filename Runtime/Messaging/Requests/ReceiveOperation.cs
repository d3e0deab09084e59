using System.Runtime.CompilerServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>A receive. It waits in the matcher, and then in a rendezvous if its message is large. Pooled.</summary>
internal sealed class ReceiveOperation() : BufferOperation(isPlainReceive: true)
{
    // Apart from the cache's own, which precompiled code finds only through its generic type.
    [ThreadStatic]
    private static ThreadCache<ReceiveOperation>? t_cache;

    private long _forgivenVersion = -1;

    /// <summary>The pool of the calling thread.</summary>
    public static ThreadCache<ReceiveOperation> Cache
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_cache ?? FindCache();
    }

    public override string Name => "Receive";

    /// <summary>On a sequenced channel, the whole tag, of which its key has only the place.</summary>
    public int ExpectedTag { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReceiveOperation Rent(Vni vni, Channel channel, int peer, MatchKey key, bool isBlocking)
    {
        ThreadCache<ReceiveOperation> cache = Cache;
        ReceiveOperation receive = cache.Take();
        receive.Prepare(vni, cache.Thread, isBlocking);
        receive.Address(channel, peer, key);
        return receive;
    }

    /// <summary>Records which message it got, and says how many of its bytes fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Match(in FrameHeader envelope, long length)
    {
        Status = new Status(envelope.Word1, envelope.Word2, length);
        return length <= Buffer.Length ? length : Truncate();
    }

    /// <summary>For a version that is done and may be in others' hands: true when it ended with no message.</summary>
    /// <remarks>A spare receive whose source has left is as good as cancelled, so its wait no longer throws.</remarks>
    public bool TryForgive(long version)
    {
        bool isUnmatched = Status.IsCancelled;
        // The status may be a later version's, which the look at the version then shows.
        Interlocked.MemoryBarrier();
        if (!isUnmatched || Completion.Version != version) return false;
        Volatile.Write(ref _forgivenVersion, version);
        return true;
    }

    /// <summary>
    /// For a version that is done: whether its source left without a message for it, and its holder has not cancelled it.
    /// </summary>
    /// <remarks>A source that has died has not left.</remarks>
    public bool IsUnanswered(long version) =>
        Error is RankFailedException lost && Status.IsCancelled && !IsForgiven(version) && !Vni.Local.Casualties.Contains(lost.Rank);

    public override void Withdraw(Cancellation cancellation) => Vni.Inbox.Withdraw(this, cancellation);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Recycle(ThreadCache<ReceiveOperation> cache)
    {
        Status = default;
        ReleaseBuffer();
        cache.Keep(this);
    }

    protected override void BeginOnOpenVni() => Vni.Inbox.Post(this);

    protected override void Recycle() => Recycle(Cache);

    protected override bool IsForgiven(long version) => Volatile.Read(ref _forgivenVersion) == version;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ThreadCache<ReceiveOperation> FindCache() => t_cache = ThreadCache<ReceiveOperation>.Own;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private long Truncate()
    {
        string message = $"message of {Status.Bytes} bytes from rank {Status.Source} (tag {Status.Tag})";
        Error ??= new MessageTruncatedException($"rank {Vni.Rank}: {message} does not fit a buffer of {Buffer.Length} bytes", Status);
        return Buffer.Length;
    }
}
