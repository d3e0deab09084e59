using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Starts the collectives that move data to or from a root.</summary>
/// <remarks>
/// The root has all the parts, and every rank its own. On an intercommunicator, the ranks on the root's side have
/// none of their own.
/// </remarks>
internal static class Rooted
{
    public static ValueTask Broadcast(Items items, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        HeldBuffer held = root == Status.NoRank ? default : items.Hold();
        return comm.Start(new(CollectiveKind.Broadcast, root), default, held, isBlocking);
    }

    public static ValueTask Gather(Items data, Items result, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        (HeldBuffer own, HeldBuffer all) = HoldEqual(data, result, root, comm, sendsOwn: true);
        return comm.Start(new(CollectiveKind.Gather, root), own, all, isBlocking);
    }

    public static ValueTask Scatter(Items data, Items result, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        (HeldBuffer own, HeldBuffer all) = HoldEqual(result, data, root, comm, sendsOwn: false);
        return comm.Start(new(CollectiveKind.Scatter, root), all, own, isBlocking);
    }

    public static ValueTask GatherPieces(Items data, in Pieces result, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        (HeldBuffer own, Blocks all) = HoldVarying(data, result, root, comm, sendsOwn: true);
        return comm.Start(new(CollectiveKind.Gather, root, all), own, default, isBlocking);
    }

    public static ValueTask ScatterPieces(in Pieces data, Items result, int root, Comm comm, bool isBlocking)
    {
        root = comm.RootOf(root);
        (HeldBuffer own, Blocks all) = HoldVarying(result, data, root, comm, sendsOwn: false);
        return comm.Start(new(CollectiveKind.Scatter, root, all), default, own, isBlocking);
    }

    /// <summary>For a rank that has all the parts on an intracommunicator, given its own place among them.</summary>
    public static HeldBuffer HoldOwn(Items own, UserBuffer place, int? typeOfAll, bool sendsOwn = true)
    {
        if (own.IsInPlace) return place.Borrowed();
        HeldBuffer held = own.Hold();
        (UserBuffer sent, UserBuffer received) = sendsOwn ? (held.Buffer, place) : (place, held.Buffer);
        Aliases.CheckOwnPart(sent, received, own.Type == typeOfAll);
        return held;
    }

    private static (HeldBuffer Own, HeldBuffer All) HoldEqual(Items own, Items all, int root, Comm comm, bool sendsOwn)
    {
        if (!comm.IsRoot(root)) return (root == Status.NoRank ? default : own.Hold(), default);
        HeldBuffer parts = all.Hold(comm.Partners);
        return (comm.IsInter ? default : HoldOwn(own, new Parts(parts.Buffer, comm.Size)[root], all.Type, sendsOwn), parts);
    }

    private static (HeldBuffer Own, Blocks All) HoldVarying(Items own, in Pieces all, int root, Comm comm, bool sendsOwn)
    {
        if (!comm.IsRoot(root)) return (root == Status.NoRank ? default : own.Hold(), Blocks.Empty());
        Blocks parts = all.Hold(comm.Partners);
        return (comm.IsInter ? default : HoldOwn(own, parts.LoosePart(root), all.Type, sendsOwn), parts);
    }
}
