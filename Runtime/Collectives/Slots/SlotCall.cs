using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Collectives.Slots;

/// <summary>
/// One collective as rounds of a <see cref="Circle"/>: what it puts in its slot for each, and what it takes from the
/// others'.
/// </summary>
/// <remarks>
/// An allreduce goes piece by piece. Either every rank combines the whole piece, or each combines a share of it and
/// a second round passes the shares around. Both go from rank 0 upwards, so every rank gets the same bits.
/// </remarks>
internal struct SlotCall(CollectiveKind kind, int sequence, int tag, UserBuffer data, UserBuffer result, Reduction reduction)
{
    // Up to here a second round costs more than reading every rank's whole piece.
    private const int MostCombinedByAll = 8 << 10;

    private long _done, _piece;
    private bool _isPassingShares;

    public readonly int Number => sequence;

    public readonly int Tag => tag;

    /// <summary>For ranks to compare.</summary>
    public readonly int Length => (int)data.Length;

    /// <summary>Only calls in which every rank waits for every other, and whose work may run under the guard.</summary>
    public static bool Suits(in CollectiveCall call, long bytes) => call.Kind switch
    {
        CollectiveKind.Allreduce => call.Reduction.IsPlain,
        CollectiveKind.Allgather or CollectiveKind.Alltoall => !call.HasBlocks && bytes <= Desk.SlotCapacity,
        _ => false,
    };

    /// <summary>The same call at the same point, with none of its caller's memory.</summary>
    public readonly SlotCall OnCopies()
    {
        UserBuffer ownResult = CopyOf(result);
        UserBuffer ownData = kind == CollectiveKind.Allreduce && data.StartsWith(result) ? ownResult : CopyOf(data);
        return new SlotCall(kind, sequence, tag, ownData, ownResult, reduction)
        {
            _done = _done,
            _piece = _piece,
            _isPassingShares = _isPassingShares,
        };
    }

    /// <summary>Starts the next piece.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Post(Circle circle)
    {
        _piece = data.Length - _done;
        if (_piece > Desk.SlotCapacity) _piece = Desk.SlotCapacity - (Desk.SlotCapacity % reduction.ElementSize);
        if (_piece > 0) data.Slice(_done, _piece).CopyTo(ref circle.Next(_piece).Start);
        circle.BeginRound(sequence, tag, Length);
    }

    /// <summary>Once all have arrived. False when it has begun another round.</summary>
    public bool Collect(Circle circle)
    {
        if (_piece == 0) return true;
        if (kind != CollectiveKind.Allreduce)
        {
            TakeParts(circle);
            return true;
        }

        if (_isPassingShares)
        {
            TakeShares(circle);
        }
        else if (circle.Size == 2 || _piece * circle.Size <= MostCombinedByAll)
        {
            Combine(circle, 0, result.Slice(_done, _piece));
        }
        else
        {
            PostShare(circle);
            return false;
        }

        if ((_done += _piece) == data.Length) return true;
        Post(circle);
        return false;
    }

    private static UserBuffer CopyOf(UserBuffer buffer)
    {
        var copy = new UserBuffer(new long[(buffer.Length / sizeof(long)) + 1], 0, buffer.Length);
        buffer.CopyTo(copy);
        return copy;
    }

    private readonly void TakeParts(Circle circle)
    {
        long length = kind == CollectiveKind.Alltoall ? _piece / circle.Size : _piece;
        long offset = kind == CollectiveKind.Alltoall ? circle.Rank * length : 0;
        // Its own part first, since the others' may land on the data.
        data.Slice(offset, length).CopyTo(result.Slice(circle.Rank * length, length));
        for (int rank = 0; rank < circle.Size; rank++)
        {
            if (rank != circle.Rank)
            {
                result.Slice(rank * length, length).CopyFrom(ref circle.PayloadOf(rank, _piece).Slice(offset, length).Start);
            }
        }
    }

    /// <summary>Combines the range of the piece that starts at the offset and is as long as the target.</summary>
    private readonly void Combine(Circle circle, long offset, UserBuffer target)
    {
        // The caller's data is surely in this core's cache, but in place the first step overwrites it.
        bool readsOwnData = circle.Rank <= 1 || !data.StartsWith(result);
        UserBuffer sum = default;
        for (int rank = 0; rank < circle.Size; rank++)
        {
            UserBuffer piece = rank == circle.Rank && readsOwnData ? data.Slice(_done, _piece) : circle.PayloadOf(rank, _piece);
            UserBuffer operand = piece.Slice(offset, target.Length);
            if (rank > 0) reduction.Combine(sum, operand, target);
            sum = rank == 0 ? operand : target;
        }
    }

    private readonly Parts Shares(Circle circle) => new(result.Slice(_done, _piece), circle.Size, reduction.ElementSize);

    private void PostShare(Circle circle)
    {
        Parts shares = Shares(circle);
        UserBuffer own = shares[circle.Rank];
        Combine(circle, shares.OffsetOf(circle.Rank), own);
        own.CopyToOther(circle.Next(own.Length));
        circle.BeginRound(sequence, tag, Length);
        _isPassingShares = true;
    }

    private void TakeShares(Circle circle)
    {
        Parts shares = Shares(circle);
        for (int rank = 0; rank < circle.Size; rank++)
        {
            if (rank != circle.Rank) circle.PayloadOf(rank, shares[rank].Length).CopyToOther(shares[rank]);
        }

        _isPassingShares = false;
    }
}
