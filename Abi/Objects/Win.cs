using System.Runtime.CompilerServices;
using Weft.Runtime.Communicators;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>The values of <c>MPI_WIN_CREATE_FLAVOR</c>.</summary>
internal static class WinFlavor
{
    public const int Create = 1, Allocate = 2, Dynamic = 3, Shared = 4;
}

/// <summary>An <c>MPI_Win</c>: a window of plain bytes.</summary>
internal sealed unsafe class Win : IErrorOwner
{
    public const int Null = 0x20000000;

    private static readonly HandleTable<Win> Table = new(Null, ErrorClass.Win, "window");

    private readonly WinPart?[] _parts;

    public Win(WindowCore core, int flavor, Info? info)
    {
        (Core, Flavor, _parts) = (core, flavor, new WinPart?[core.Members.Length]);
        (Base, Size, DisplacementUnit) = ((nint)core.Memory.Data, core.Memory.Bytes, (int)core.Members[core.Channel.Rank].Unit);
        (Epochs, Progress) = (new WinEpochs(this), new WinProgress(this));
        Hints.Take(info);
        Handle = Table.Add(this);
    }

    public int Handle { get; }

    public WindowCore Core { get; }

    public WinEpochs Epochs { get; }

    public WinProgress Progress { get; }

    public WinHints Hints { get; } = new();

    public nint Base { get; }

    public long Size { get; }

    public int DisplacementUnit { get; }

    /// <summary>A <see cref="WinFlavor"/>.</summary>
    public int Flavor { get; }

    public string Name { get; set; } = "";

    public ErrorHandler ErrorHandler { get; set; } = ErrorHandler.Fatal;

    public AttributeSet Attributes { get; } = new();

    /// <summary>Null for the ranks that no call has named yet.</summary>
    public ReadOnlySpan<WinPart?> KnownParts => _parts;

    nint IErrorOwner.HandleInC => Handle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Win Of(int handle) => Table[handle];

    public static Win? Find(int handle) => Table.Find(handle);

    /// <summary>Null for <c>MPI_PROC_NULL</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WinPart? PartOf(int rank)
    {
        WinPart?[] parts = _parts;
        return ((uint)rank < (uint)parts.Length ? parts[rank] : null) ?? AddPart(rank);
    }

    /// <summary>The same for an access, which needs an epoch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WinPart? Admit(int rank)
    {
        WinPart? part = PartOf(rank);
        if (part is not null) Epochs.Admit(part);
        return part;
    }

    /// <summary>The program may free its memory next. A death does not make it fail, and excuses the epochs that are open.</summary>
    public void Free()
    {
        bool hasLostMember = Core.Losses.Any || Recovery.FailedRanks(Core.Communicator).Length > 0;
        if (!hasLostMember) Epochs.CheckAllClosed();
        Attributes.DeleteAll(Handle);
        bool haveAllMet = !hasLostMember && Survives(() => Epochs.Fence(opensEpoch: false));
        Table.Remove(Handle);
        if (haveAllMet) Core.Vni.Call(Core.WithdrawElements);
        else FinishOwnAccesses();
        Core.Dispose(hasFailed: false);
        if (!haveAllMet && Flavor is WinFlavor.Create or WinFlavor.Dynamic) Core.Withdrawal.Await();
    }

    private static bool Survives(Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            return false;
        }
    }

    private void FinishOwnAccesses()
    {
        try
        {
            Core.Epochs.FlushAll();
        }
        catch (MpiException)
        {
            // Only the end of an epoch promises that they arrive.
        }

        Progress.DiscardAll();
    }

    private WinPart? AddPart(int rank)
    {
        if (rank == Constants.ProcNull) return null;
        if ((uint)rank >= _parts.Length)
        {
            throw new AbiException(
                ErrorClass.Rank, $"the window has no rank {rank}; valid ranks are 0 to {_parts.Length - 1}");
        }

        Interlocked.CompareExchange(ref _parts[rank], new WinPart(this, rank), null);
        return _parts[rank];
    }
}
