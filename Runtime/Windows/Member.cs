using System.Runtime.InteropServices;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>What each rank tells the others of its part of a window.</summary>
[StructLayout(LayoutKind.Sequential)]
internal record struct Member(long Count, PassiveSync Sync, int ElementSize, TypeCode ElementCode, long Host, bool IsAllocated)
{
    public bool HasFailed, HasDataAtomics, HasControlAtomics;
    public RemoteRegion Data, Control;

    /// <summary>The length of its region's name, or of its reason for failing.</summary>
    public int TextBytes;
}
