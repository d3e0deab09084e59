using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows.Locks;

/// <summary>
/// Marks in shared memory that say which locks each rank holds or contends for, so that its death breaks only those.
/// </summary>
/// <remarks>
/// A lock's words do not say who has changed them. So a rank raises a mark before it touches them, and lowers it when
/// it has left nothing there. Marks are plain stores into the rank's own row in the control block of rank 0.
/// Overlapping contenders of one rank would lower each other's mark, so they raise a second one that stays.
/// </remarks>
internal sealed unsafe class LockStakes
{
    private const int MostRanks = 256, Raised = 0, Overlapped = 1, MarkBytes = 2;

    private readonly WindowCore _window;
    private readonly int _ranks;
    private readonly long _ownRow;

    private LockStakes(WindowCore window)
    {
        (_window, _ranks) = (window, window.Members.Length);
        _ownRow = RowOf(window.Channel.Rank);
    }

    /// <summary>Null for a window of too many ranks. They must all share memory.</summary>
    public static LockStakes? For(WindowCore window) => Bytes(window.Members.Length) > 0 ? new LockStakes(window) : null;

    public static long Bytes(int ranks) => ranks <= MostRanks ? (long)ranks * RowBytes(ranks) : 0;

    /// <summary>Maps the marks now, since the block of a rank that has died can no longer be mapped.</summary>
    public void Map()
    {
        try
        {
            _window.TargetAt(0);
        }
        catch (IOException)
        {
            // The first lock tries again, and reports it.
        }
    }

    /// <summary>No target stands for all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Raise(Target? target, bool isAlone) => Store(MarkOf(target) + (isAlone ? Raised : Overlapped), 1);

    /// <summary>While the caller still counts as a holder or a contender, so that the next one's mark comes later.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Lower(Target? target) => Store(MarkOf(target) + Raised, 0);

    public bool MayObstruct(int member, Target? target)
    {
        byte* control = _window.TargetAt(0).Control;
        if (control is null) return true;
        Visitor visitor = _window.Visit();
        var marks = new ReadOnlySpan<short>(control + RowOf(member), _ranks + 1);
        bool hasStake = target is null ? marks.ContainsAnyExcept((short)0) : (marks[target.Rank] | marks[_ranks]) != 0;
        visitor.Leave();
        return hasStake;
    }

    private static int RowBytes(int ranks) => (((ranks + 1) * MarkBytes) + PaddedInt.CacheLine - 1) & -PaddedInt.CacheLine;

    private long RowOf(int member) => ControlBlock.Stakes(_ranks) + ((long)member * RowBytes(_ranks));

    private long MarkOf(Target? target) => _ownRow + ((target?.Rank ?? _ranks) * MarkBytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Store(long offset, byte value)
    {
        Target first = _window.TargetAt(0);
        if (first.Control is null)
        {
            if (value != 0) RaiseByMessage(first, offset);
            return;
        }

        Visitor visitor = _window.Visit();
        Volatile.Write(ref first.Control[offset], value);
        visitor.Leave();
    }

    private static void RaiseByMessage(Target first, long offset) =>
        first.Update(offset & -sizeof(long), Op.Or, 1L << (int)(8 * (offset % sizeof(long))));
}
