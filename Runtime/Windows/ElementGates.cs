using Weft.ThreadSafety;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>Spin locks in a window's control block, which let a vector loop be atomic against updates of single elements.</summary>
/// <remarks>
/// A single update holds any one gate, so different callers mostly use different ones and never meet. A loop holds all.
/// A gate has its holder's process id, so that a holder that was killed does not stop the others.
/// </remarks>
internal readonly unsafe struct ElementGates(byte* control)
{
    public const int Count = 8, GateBytes = PaddedInt.CacheLine;
    private const int SpinsPerLookAtHolder = 1024;

    private static readonly int ProcessId = Environment.ProcessId;

    /// <summary>The gate that this thread usually has to itself.</summary>
    public static int OfThisThread => (ProcessId + CallerThread.Current.Ordinal) & (Count - 1);

    public void Enter(int gate)
    {
        if (Interlocked.CompareExchange(ref At(gate), ProcessId, 0) != 0) EnterContended(ref At(gate));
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

    // It never sleeps, and so cannot be interrupted with some gates held.
    private static void EnterContended(ref int gate)
    {
        var spinner = new Spinner(CallerThread.Current, Patience.Brief);
        for (int lateSpins = 0; ;)
        {
            int holder = Volatile.Read(ref gate);
            if (holder == 0 && Interlocked.CompareExchange(ref gate, ProcessId, 0) == 0) return;
            bool isLookDue = !spinner.Spin() && ++lateSpins % SpinsPerLookAtHolder == 0;
            if (isLookDue && holder != 0 && !Neighbour.IsKnownProcess(holder)) Interlocked.CompareExchange(ref gate, 0, holder);
        }
    }

    private ref int At(int gate) => ref *(int*)(control + ControlBlock.Gates + (gate * GateBytes));
}
