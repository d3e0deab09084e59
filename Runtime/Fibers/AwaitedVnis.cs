using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Runtime;

/// <summary>The VNIs that one worker's fibers wait on, which are the ones that it polls.</summary>
internal sealed class AwaitedVnis
{
    public const int None = -1;

    private (Vni Vni, int Waiters)[] _entries = [];

    /// <summary>Returns what to give to <see cref="Remove"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(Vni vni)
    {
        int index = 0;
        while (index < _entries.Length && _entries[index].Vni != vni) index++;
        if (index == _entries.Length) _entries = [.. _entries, (vni, 0)];
        _entries[index].Waiters++;
        return index;
    }

    public void Remove(int index) => _entries[index].Waiters--;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Poll(CallerThread thread)
    {
        int work = 0;
        foreach ((Vni vni, int waiters) in _entries)
        {
            if (waiters > 0) work += vni.Guard.Progress(thread);
        }

        return work;
    }

    public void HandOver()
    {
        foreach ((Vni vni, int waiters) in _entries)
        {
            if (waiters > 0) vni.HandOver();
        }
    }
}
