using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>MPICH's <c>MPI_Status</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct MpiStatus
{
    private uint _lowBytes;
    private uint _highBytesAndCancelled;

    public int Source;
    public int Tag;
    public int Error;

    public long Bytes
    {
        readonly get => ((long)(_highBytesAndCancelled >> 1) << 32) | _lowBytes;
        set => (_lowBytes, _highBytesAndCancelled) = ((uint)value, (uint)(value >> 32 << 1) | (_highBytesAndCancelled & 1));
    }

    public bool IsCancelled
    {
        readonly get => (_highBytesAndCancelled & 1) != 0;
        set => _highBytesAndCancelled = (_highBytesAndCancelled & ~1u) | (value ? 1u : 0);
    }

    /// <summary>False for <c>MPI_STATUS_IGNORE</c>, which is 1, and for null.</summary>
    public static bool IsWanted(MpiStatus* status) => (nuint)status > 1;

    /// <summary>The error field is left alone, as the standard asks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(MpiStatus* status, Status found)
    {
        if (!IsWanted(status)) return;
        status->Bytes = found.Bytes;
        status->IsCancelled = found.IsCancelled;
        status->Source = found.Source >= 0 ? found.Source : found.IsCancelled ? Constants.AnySource : Constants.ProcNull;
        status->Tag = found.Tag;
    }

    /// <summary>For an operation that has no source and no tag.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WriteBytes(MpiStatus* status, long bytes)
    {
        if (IsWanted(status))
        {
            *status = new MpiStatus { Bytes = bytes, Source = Constants.AnySource, Tag = Constants.AnyTag, Error = status->Error };
        }
    }

    public static void WriteEmpty(MpiStatus* status)
    {
        WriteBytes(status, 0);
        if (IsWanted(status)) status->Error = 0;
    }
}
