using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>Spin locks in a window's control block, which let a vector loop be atomic against updates of single elements.</summary>
/// <remarks>
/// A single update holds any one gate, so different callers mostly use different ones and never meet. A loop holds all.
/// A gate has its holder's process id and rank, so that a holder that was killed does not stop the others. It cannot have
/// torn an element that one instruction writes. It may have torn a wider one, so atomics on those fail from then on.
/// </remarks>
internal readonly unsafe struct ElementGates(byte* control)
{
    public const int Count = 8, GateBytes = PaddedInt.CacheLine;
    private const int SpinsPerLookAtHolder = 1024, RankShift = 32;

    private static readonly int ProcessId = Environment.ProcessId;
    private static long s_holder = ProcessId;

    /// <summary>The gate that this thread usually has to itself.</summary>
    public static int OfThisThread => (ProcessId + CallerThread.Current.Ordinal) & (Count - 1);

    // The holder that died inside the first gate. It lies beside that gate.
    private ref long Tearer => ref *(long*)(control + ControlBlock.Gates + sizeof(long));

    /// <summary>Ranks that share a process die together, so any of their numbers will do.</summary>
    public static void SignAs(int rank) => s_holder = ((long)rank << RankShift) | (uint)ProcessId;

    /// <summary>Inside the first gate, for an element that no atomic instruction covers.</summary>
    public void CheckWhole()
    {
        if (Tearer != 0) throw Torn((int)(Tearer >> RankShift));
    }

    public void Enter(int gate)
    {
        if (Interlocked.CompareExchange(ref At(gate), s_holder, 0) != 0) EnterContended(gate);
    }

    public void Exit(int gate) => Volatile.Write(ref At(gate), 0);

    public void EnterAll()
    {
        for (int gate = 0; gate < Count; gate++) Enter(gate);
    }

    public void ExitAll()
    {
        for (int gate = Count - 1; gate >= 0; gate--) Exit(gate);
    }

    private static RankFailedException Torn(int rank) =>
        new(rank, $"rank {s_holder >> RankShift}: rank {rank} died while it updated this window, so an element may be half written");

    // It never sleeps, and so cannot be interrupted with some gates held.
    private void EnterContended(int gate)
    {
        var spinner = new Spinner(CallerThread.Current, Patience.Brief);
        for (int lateSpins = 0; ;)
        {
            long holder = Volatile.Read(ref At(gate));
            if (holder == 0 && Interlocked.CompareExchange(ref At(gate), s_holder, 0) == 0) return;
            bool isLookDue = !spinner.Spin() && ++lateSpins % SpinsPerLookAtHolder == 0;
            if (!isLookDue || holder == 0 || Neighbour.IsKnownProcess((int)holder)) continue;
            if (Interlocked.CompareExchange(ref At(gate), s_holder, holder) != holder) continue;
            if (gate == 0) Tearer = holder;
            return;
        }
    }

    private ref long At(int gate) => ref *(long*)(control + ControlBlock.Gates + (gate * GateBytes));
}
