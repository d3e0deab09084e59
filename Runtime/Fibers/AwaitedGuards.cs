using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>The guards that one worker's fibers wait on, which are the ones that it polls.</summary>
internal sealed class AwaitedGuards
{
    public const int None = -1;

    private (Guard Guard, int Waiters)[] _entries = [];

    /// <summary>Returns what to give to <see cref="Remove"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(Guard guard)
    {
        int index = 0;
        while (index < _entries.Length && _entries[index].Guard != guard) index++;
        if (index == _entries.Length) _entries = [.. _entries, (guard, 0)];
        _entries[index].Waiters++;
        return index;
    }

    public void Remove(int index) => _entries[index].Waiters--;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Poll(CallerThread thread)
    {
        int work = 0;
        foreach ((Guard guard, int waiters) in _entries)
        {
            if (waiters > 0) work += guard.Progress(thread);
        }

        return work;
    }

    public void HandOver()
    {
        foreach ((Guard guard, int waiters) in _entries)
        {
            if (waiters > 0) guard.HandOver();
        }
    }
}
