using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Objects;
using Weft.Transport;

namespace Weft.Runtime.Pools;

/// <summary>A worker's side of a pool or a <c>Map</c>. The items that it has at hand are the messages that wait in its matcher.</summary>
/// <remarks>
/// If the work kills the process, whatever a send buffer still holds is lost, and the root would blame the wrong item.
/// So once more has been sent than a link passes on at once, the next item starts only when the root has received its notice.
/// </remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Follower<T, TResult>(Channel channel, ObjectCodec codec, Func<T, TResult> work, int root)
{
    // Less than a new TCP connection sends without an acknowledgement.
    private const int MostUnconfirmedBytes = 12 << 10;

    private readonly StartNotice[] _notice = new StartNotice[1];

    // The first notice is confirmed too, since its link may still be connecting.
    private long _unconfirmedBytes = MostUnconfirmedBytes;
    private TimeSpan _lastTook = TimeSpan.MaxValue;

    /// <summary>Works until the root releases it.</summary>
    /// <param name="mayBeRecalled">Whether the root sends items ahead of time.</param>
    public void Run(bool mayBeRecalled)
    {
        try
        {
            Peer leader = null!;
            channel.Vni.Call(() => leader = channel.Vni.PeerAt(channel.WorldRankOf(root)));
            using Steward? steward = mayBeRecalled ? new Steward(channel, root) : null;
            while (TakeItem(leader)) continue;
        }
        catch (Exception error) when (error is not RankFailedException)
        {
            PoolMessages.TrySignal(channel, root, PoolMessages.Quit);
            throw;
        }
    }

    private bool TakeItem(Peer leader)
    {
        var order = ClaimedMessage.By(channel.NewProbe(root, PoolMessages.Item, isBlocking: true));
        using var message = new Scratch(order.Status.Bytes);
        order.Receive(message.Buffer);
        if (order.Status.Bytes == 0) return false;
        if (leader.Silence is not null || channel.Local.Casualties.Contains(leader.Rank)) throw RootFailure(leader);

        Announce(Job.TicketIn(message.Buffer));
        long start = Stopwatch.GetTimestamp();
        ObjectBuffer? result = TryWork(Job.ItemIn(message.Buffer), out byte[] thrown);
        _lastTook = Stopwatch.GetElapsedTime(start);
        _unconfirmedBytes += FrameHeader.Size + (result?.Length ?? thrown.Length);
        if (result is null) channel.Send<byte>(thrown, root, PoolMessages.Threw);
        else Blocking.Finish(codec.SendPacked(result, root, PoolMessages.Result, isBlocking: true));
        return true;
    }

    private RankFailedException RootFailure(Peer leader) => channel.Local.Casualties.ReasonOf(leader.Rank) is { } reason
        ? new RankFailedException(leader.Rank, $"rank {channel.Local.Rank}: rank {leader.Rank} {reason}")
        : leader.Failure();

    private void Announce(Ticket ticket)
    {
        _notice[0] = new StartNotice(ticket.Number, _lastTook);
        var notice = UserBuffer.Of(_notice);
        _unconfirmedBytes += FrameHeader.Size + Unsafe.SizeOf<StartNotice>();
        bool isConfirmed = ticket.IsSuspect || _unconfirmedBytes > MostUnconfirmedBytes;
        if (!isConfirmed && channel.TrySendEager(notice, root, PoolMessages.Started, Urgency.Now)) return;
        channel.NewSend(root, PoolMessages.Started, isBlocking: true, isSynchronous: isConfirmed).Over(notice).Run();

        // A suspect's end must be as certain as its start.
        if (isConfirmed) _unconfirmedBytes = ticket.IsSuspect ? MostUnconfirmedBytes : 0;
    }

    private ObjectBuffer? TryWork(UserBuffer item, out byte[] thrown)
    {
        try
        {
            thrown = [];
            return codec.Pack(work(codec.Unpack<T>(item, root)), isBlocking: true);
        }
        catch (Exception error)
        {
            thrown = Encoding.UTF8.GetBytes(error.ToString());
            return null;
        }
    }
}
