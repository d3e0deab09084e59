using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Tracing;
using Weft.Runtime.Objects;
using Weft.Transport;

namespace Weft.Runtime.Pools;

/// <summary>A worker's side of a pool or a <c>Map</c>. The items that it has at hand are the messages that wait in its matcher.</summary>
/// <remarks>
/// If the work kills the process, whatever a send buffer still holds is lost, and the root would blame the wrong item.
/// So while the link holds output, or once more has been sent than the system passes on at once, a pool's next item starts only
/// when the root has received its notice. A <c>Map</c> blames no item, and needs none of that.
/// </remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Follower<T, TResult>(Channel channel, ObjectCodec codec, Func<T, TResult> work, int root, bool isPool)
{
    // Less than a new TCP connection sends without an acknowledgement.
    private const int MostUnconfirmedBytes = 12 << 10;

    private readonly StartNotice[] _notice = new StartNotice[1];

    // The first notice is confirmed too, since its link may still be connecting.
    private long _unconfirmedBytes = MostUnconfirmedBytes;
    private TimeSpan _lastTook = TimeSpan.MaxValue;
    private Peer _leader = null!;
    private Action? _lookAtLink;
    private bool _linkHasOutput;

    /// <summary>Works until the root releases it.</summary>
    public void Run()
    {
        channel.Tenant = this;
        channel.Local.Mistakes.CountWork(1);
        try
        {
            channel.Vni.Call(() => _leader = channel.Vni.PeerAt(channel.WorldRankOf(root)));
            using Steward? steward = isPool ? new Steward(channel, root) : null;
            while (TakeItem()) continue;
        }
        catch (Exception error) when (error is not RankFailedException)
        {
            PoolMessages.TrySignal(channel, root, PoolMessages.Quit);
            throw;
        }
        finally
        {
            channel.Local.Mistakes.CountWork(-1);
        }
    }

    private bool TakeItem()
    {
        var order = ClaimedMessage.By(channel.NewProbe(root, PoolMessages.Item, isBlocking: true));
        if (order.Status.Bytes == 0)
        {
            order.Discard();
            return false;
        }

        Exception? failure = null;
        Scratch message = Job.IsLarge(order.Status.Bytes) ? StartLarge(order, out failure) : StartSmall(order);
        long start = Stopwatch.GetTimestamp();
        TracedSpan span = channel.Local.Timeline?.Work("Item") ?? default;
        ObjectBuffer? result = failure is null ? TryWork(message, out failure) : null;
        span.Dispose();
        _lastTook = Stopwatch.GetElapsedTime(start);
        byte[] thrown = failure is null ? [] : Encoding.UTF8.GetBytes(Job.TextOf(failure));
        _unconfirmedBytes += FrameHeader.Size + (result?.Length ?? thrown.Length);
        if (result is null) channel.Send<byte>(thrown, root, PoolMessages.Threw);
        else Blocking.Finish(codec.SendPacked(result, root, PoolMessages.Result, isBlocking: true));
        return true;
    }

    private Scratch StartSmall(ClaimedMessage order)
    {
        Scratch message = Receive(order);
        try
        {
            Announce(Job.TicketIn(message.Buffer));
            return message;
        }
        catch
        {
            message.Dispose();
            throw;
        }
    }

    /// <summary>Receiving it may be what kills this worker, so the root hears of it first.</summary>
    private Scratch StartLarge(ClaimedMessage order, out Exception? failure)
    {
        try
        {
            Announce(Ticket.OfOldest);
        }
        catch (RankFailedException)
        {
            // A root that is leaving waits for its send.
            order.Discard();
            throw;
        }

        try
        {
            failure = null;
            return Receive(order);
        }
        catch (OutOfMemoryException error)
        {
            failure = new InsufficientMemoryException($"There is no memory for an item of {order.Status.Bytes} bytes.", error);
            return default;
        }
    }

    private static Scratch Receive(ClaimedMessage order)
    {
        Scratch message = order.NewScratch();
        try
        {
            order.Receive(message.Buffer);
            return message;
        }
        catch
        {
            message.Dispose();
            throw;
        }
    }

    private RankFailedException RootFailure() => channel.Local.Casualties.ReasonOf(_leader.Rank) is { } reason
        ? new RankFailedException(_leader.Rank, $"rank {channel.Local.Rank}: rank {_leader.Rank} {reason}")
        : _leader.Failure();

    private void Announce(Ticket ticket)
    {
        if (_leader.Silence is not null || channel.Local.Casualties.Contains(_leader.Rank)) throw RootFailure();
        _notice[0] = new StartNotice(ticket.Number, _lastTook);
        var notice = UserBuffer.Of(_notice);
        _unconfirmedBytes += FrameHeader.Size + Unsafe.SizeOf<StartNotice>();
        if (!isPool || (!ticket.IsSuspect && _unconfirmedBytes <= MostUnconfirmedBytes))
        {
            bool isSent = channel.TrySendEager(notice, root, PoolMessages.Started, Urgency.Now);
            if (!isSent) channel.NewSend(root, PoolMessages.Started, isBlocking: true).Over(notice).Run();
            if (!isPool || !LinkHasOutput()) return;
        }

        // It does no harm if the root hears the same notice twice.
        channel.NewSend(root, PoolMessages.Started, isBlocking: true, isSynchronous: true).Over(notice).Run();

        // A suspect's end must be as certain as its start.
        _unconfirmedBytes = ticket.IsSuspect ? MostUnconfirmedBytes : 0;
    }

    private bool LinkHasOutput()
    {
        channel.Vni.Call(_lookAtLink ??= () => _linkHasOutput = _leader.HasBacklog || _leader.Link.HasOutput);
        return _linkHasOutput;
    }

    /// <summary>It frees the message before the work begins.</summary>
    private ObjectBuffer? TryWork(Scratch message, out Exception? failure)
    {
        try
        {
            T item;
            using (message) item = codec.Unpack<T>(Job.ItemIn(message.Buffer), root);
            failure = null;
            return codec.Pack(work(item), isBlocking: true);
        }
        catch (Exception error)
        {
            failure = error;
            return null;
        }
    }
}
