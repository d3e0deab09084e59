using System.Runtime.CompilerServices;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>The end of a synchronising call: frees the program's buffers, and lets the other ranks get on.</summary>
/// <remarks>A program may wait by calling one in a loop. Its rank must then serve messages, and share its core.</remarks>
internal sealed class WinProgress(Win win)
{
    private const int CallsPerPoll = 32;

    private readonly WindowCore _core = win.Core;
    private readonly AttachedMemory? _attached = win.Core.Memory.Attached;

    // No access to such a window is a message, so a rare poll is enough.
    private readonly bool _isMappedByAll = win.Flavor is WinFlavor.Allocate or WinFlavor.Shared
        && win.Core.UsesSharedMemory && Enumerable.Range(0, win.Core.Members.Length).All(win.Core.SharesHostWith);

    // Threads may lose each other's counts, which does no harm.
    private uint _calls;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Finish(WinPart part)
    {
        if (part.Mapped is not null || !part.FinishStarted()) Offer();
        ReportMiss();
    }

    public unsafe void FinishAll()
    {
        foreach (WinPart? part in win.KnownParts)
        {
            if (part is not null && part.Mapped is null) part.FinishStarted();
        }

        ReportMiss();
    }

    /// <inheritdoc cref="StartedAccesses.Discard"/>
    public void DiscardAll()
    {
        foreach (WinPart? part in win.KnownParts) part?.DiscardStarted();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer()
    {
        if (!_isMappedByAll || ++_calls % CallsPerPoll == 0) _core.Vni.Test();
    }

    private static AbiException Missed(int rank) =>
        new(
            ErrorClass.RmaRange,
            $"an access to rank {rank} was skipped, because it named memory that is not attached there");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ReportMiss()
    {
        if (_attached?.TakeMiss() is { } rank) throw Missed(rank);
    }
}
