using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>
/// The desks of a communicator's ranks, which go through rounds together: each fills its slot, and then reads everyone's.
/// </summary>
/// <remarks>
/// A rank fills a slot again two rounds later. By then it has seen everyone's stamp of the round between, which each
/// stored after it had finished reading. Every rank maps all desks before its first stamp, so none can leave too early for that.
/// </remarks>
internal sealed unsafe class Circle
{
    // A mark is the call's place in the sequence, above enough of the round to tell it from the slot's last.
    private const int RoundBits = 2, RoundMask = (1 << RoundBits) - 1;

    private readonly Seat[] _seats;
    private readonly SharedMemoryTransport _transport;
    private readonly Channel _channel;
    private uint _round, _mark;

    /// <exception cref="RankFailedException">A rank cannot be reached.</exception>
    public Circle(Channel channel, SharedMemoryTransport transport, int[]? desks)
    {
        (_channel, _transport, Rank, _seats) = (channel, transport, channel.Rank, new Seat[channel.Peers.Size]);
        for (int rank = 0; rank < _seats.Length; rank++)
        {
            ref Seat seat = ref _seats[rank];
            int index = desks?[rank] ?? 0;
            seat.Lease = channel.ContextOf(rank);
            if (rank == Rank)
            {
                seat.Desk = transport.OwnDesk(index);
                continue;
            }

            seat.Neighbour = Attach(channel.Local.Rank, channel.WorldRankOf(rank));
            seat.Desk = transport.Layout.DeskAt(seat.Neighbour.Segment.Address, index);
            seat.IsAsleep = transport.Layout.IsAsleep(seat.Neighbour.Segment.Address, channel.Vni.Index);
        }
    }

    public int Rank { get; }

    public int Size => _seats.Length;

    /// <summary>The first rank that has not been seen in this round, or <see cref="Size"/>.</summary>
    public int Missing { get; private set; }

    public bool AllHaveLeft => Enumerable.Range(0, Size).All(HasLeft);

    /// <summary>Where this rank's payload for the next round goes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UserBuffer Next(long length) => new(SlotHeader.PayloadOf(_seats[Rank].Desk.SlotOf(_round + 1), length), length);

    /// <summary>A rank's payload of this round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UserBuffer PayloadOf(int rank, long length) => new(SlotHeader.PayloadOf(HeaderOf(rank), length), length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SlotHeader* HeaderOf(int rank) => _seats[rank].Desk.SlotOf(_round);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void BeginRound(int sequence, int tag, int length)
    {
        ref Seat own = ref _seats[Rank];
        SlotHeader* slot = own.Desk.SlotOf(++_round);
        _mark = ((uint)sequence << RoundBits) | (_round & RoundMask);
        (slot->Tag, slot->Length, Missing) = (tag, length, 0);
        // Pairs with the load in HasArrived: the payload must be visible first.
        Volatile.Write(ref slot->Stamp, SlotHeader.StampOf(own.Lease, _mark));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasArrived(int rank)
    {
        ref Seat seat = ref _seats[rank];
        return rank == Rank || Volatile.Read(ref seat.Desk.SlotOf(_round)->Stamp) == SlotHeader.StampOf(seat.Lease, _mark);
    }

    /// <summary>Whether a rank has begun this round for a later call, and so did not use slots for this one.</summary>
    public bool HasMovedOn(int rank)
    {
        long stamp = Volatile.Read(ref HeaderOf(rank)->Stamp);
        int ahead = (int)((uint)stamp - _mark);
        return stamp == SlotHeader.StampOf(_seats[rank].Lease, (uint)stamp) && (ahead & RoundMask) == 0 && ahead > 0;
    }

    /// <summary>Takes back a round that some rank will never begin. Nobody can end it, so nobody reads its payloads.</summary>
    public void Retreat() => _round--;

    /// <summary>For a rank that shares its core: says where it is, and whether all the others there have arrived.</summary>
    public bool IsLastOn(int core)
    {
        ref int own = ref _seats[Rank].Desk.Core;
        if (own != core) own = core;
        for (int rank = Missing; rank < Size; rank++)
        {
            if (_seats[rank].Desk.Core == core && !HasArrived(rank)) return false;
        }

        return true;
    }

    /// <summary>True when all have arrived. Then it wakes those that sleep, who have had no reason to look until now.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEndRound()
    {
        for (; Missing < Size; Missing++)
        {
            if (!HasArrived(Missing)) return false;
        }

        foreach (ref Seat seat in _seats.AsSpan())
        {
            if (seat.IsAsleep is not null && Volatile.Read(ref *seat.IsAsleep) != 0) _transport.Wake(seat.Neighbour!, seat.IsAsleep);
        }

        return true;
    }

    private bool HasLeft(int rank) =>
        Volatile.Read(ref _seats[rank].Desk.Lease) != _seats[rank].Lease || _channel.Local.Casualties.Contains(_channel.WorldRankOf(rank));

    private Neighbour Attach(int own, int peer)
    {
        string reason = SharedMemoryTransport.OutOfReach;
        try
        {
            if (_transport.Reaches(peer))
            {
                if (_transport.Attach(peer) is { } neighbour) return neighbour;
                reason = SharedMemoryTransport.Gone;
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            reason = SharedMemoryTransport.Refused(error);
        }

        throw new RankFailedException(peer, $"rank {own}: rank {peer} {reason}");
    }

    private struct Seat
    {
        public Desk Desk;
        public int Lease;

        /// <summary>Null for this rank.</summary>
        public Neighbour? Neighbour;
        public int* IsAsleep;
    }
}
