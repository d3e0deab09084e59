using System.Runtime.InteropServices;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>What each rank tells the others of its part of a window.</summary>
[StructLayout(LayoutKind.Sequential)]
internal record struct Member(long Count, PassiveSync Sync, int ElementSize, TypeCode ElementCode, long Host, bool IsAllocated)
{
    public bool HasFailed, HasDataAtomics, HasControlAtomics;
    public RemoteRegion Data, Control;

    /// <summary>In a window of plain bytes, how many of them one step of a displacement is.</summary>
    public long Unit;

    /// <summary>The length of its region's name, or of its reason for failing.</summary>
    public int TextBytes;
}
