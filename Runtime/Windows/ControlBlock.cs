using Weft.Runtime.Windows.Locks;

namespace Weft.Runtime.Windows;

/// <summary>The layout of the words that locks keep in each rank's memory, in front of an allocated window.</summary>
internal static class ControlBlock
{
    /// <summary>Byte offsets. What different ranks contend for has a cache line of its own.</summary>
    public const int Global = 0, State = 64, WriterTail = 72, WriterHead = 80, Gates = 128;
    public const int Nodes = Gates + (ElementGates.Count * ElementGates.GateBytes), NodeBytes = 64;

    /// <summary>Enough to hold an exclusive lock on every rank while a thousand threads wait for others.</summary>
    public static int NodeCount(int ranks) => ranks + 1024;

    public static long Stakes(int ranks) => Nodes + ((long)NodeCount(ranks) * NodeBytes);

    public static long Bytes(int ranks) => (Stakes(ranks) + LockStakes.Bytes(ranks) + 4095) & -4096;
}
