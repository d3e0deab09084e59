using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Starts the collectives that move data from every rank to every rank.</summary>
internal static class Exchanges
{
    public static ValueTask Allgather(Items data, Items result, Comm comm, bool isBlocking)
    {
        HeldBuffer all = result.Hold(comm.Partners);
        HeldBuffer own = comm.IsInter ? data.Hold() : Rooted.HoldOwn(data, new Parts(all.Buffer, comm.Size)[comm.Rank], result.Type);
        return comm.Start(new(CollectiveKind.Allgather), own, all, isBlocking);
    }

    public static ValueTask AllgatherPieces(Items data, in Pieces result, Comm comm, bool isBlocking)
    {
        Blocks blocks = result.HoldJoined(comm.Partners, out UserBuffer whole);
        HeldBuffer own = comm.IsInter ? data.Hold() : Rooted.HoldOwn(data, new Parts(whole, blocks)[comm.Rank], result.Type);
        return comm.Start(new(CollectiveKind.Allgather, resultBlocks: blocks), own, whole.Borrowed(), isBlocking);
    }

    public static ValueTask Alltoall(Items data, Items result, Comm comm, bool isBlocking)
    {
        HeldBuffer incoming = result.Hold(comm.Partners);
        HeldBuffer outgoing = data.IsInPlace && !comm.IsInter ? incoming.Buffer.Borrowed() : data.Hold(comm.Partners);
        if (!data.IsInPlace && !comm.IsInter) Aliases.CheckOwnPart(outgoing.Buffer, incoming.Buffer, data.Type == result.Type);
        return comm.Start(new(CollectiveKind.Alltoall), outgoing, incoming, isBlocking);
    }

    public static ValueTask AlltoallPieces(in Pieces data, in Pieces result, Comm comm, bool isBlocking)
    {
        Blocks incoming = result.Hold(comm.Partners);
        if (data.IsInPlace && !comm.IsInter) return AlltoallInPlace(incoming, comm, isBlocking);
        Blocks outgoing = data.Hold(comm.Partners);
        if (incoming.Total > 0 && data.IsSameAs(result)) throw Aliases.Refusal();
        if (!comm.IsInter) Aliases.CheckOwnPart(outgoing.LoosePart(comm.Rank), incoming.LoosePart(comm.Rank), haveOneType: false);
        return comm.Start(new(CollectiveKind.Alltoall, outgoing, incoming), default, default, isBlocking);
    }

    private static ValueTask AlltoallInPlace(Blocks incoming, Comm comm, bool isBlocking)
    {
        var copy = new Scratch(incoming.Total);
        Blocks outgoing = Blocks.Empty();
        for (int rank = 0; rank < incoming.Count; rank++)
        {
            outgoing.Add(incoming.LengthOf(rank));
            incoming.LoosePart(rank).CopyTo(new Parts(copy.Buffer, outgoing)[rank]);
        }

        return comm.Start(new(CollectiveKind.Alltoall, outgoing, incoming), new HeldBuffer(copy.Buffer, copy), default, isBlocking);
    }
}
