using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>Copies bytes. Only the overload with a 64-bit length allows the ranges to overlap.</summary>
internal static unsafe class Bytes
{
    public const int LongestShort = 64;
    private const int ShortestNative = 512;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ref byte to, ref byte from, int length)
    {
        // One or two scalars are the commonest payload, and too small to be worth a call.
        if ((uint)(length - 8) <= 8) CopyEnds<long>(ref to, ref from, length);
        else if (length < ShortestNative) Unsafe.CopyBlockUnaligned(ref to, ref from, (uint)length);
        else CopyNatively(ref to, ref from, length);
    }

    /// <summary>For at most <see cref="LongestShort"/> bytes. It makes no call, so its caller's values stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyShort(ref byte to, ref byte from, int length)
    {
        if (length == 8) Unsafe.WriteUnaligned(ref to, Unsafe.ReadUnaligned<long>(ref from));
        else if (length >= 32) CopyEnds<Vector256<byte>>(ref to, ref from, length);
        else if (length >= 16) CopyEnds<Vector128<byte>>(ref to, ref from, length);
        else if (length >= 8) CopyEnds<long>(ref to, ref from, length);
        else if (length >= 4) CopyEnds<int>(ref to, ref from, length);
        else if (length >= 2) CopyEnds<short>(ref to, ref from, length);
        else if (length == 1) to = from;
    }

    public static void Copy(ref byte to, ref byte from, long length)
    {
        fixed (byte* target = &to, source = &from) NativeMemory.Copy(source, target, (nuint)length);
    }

    /// <summary>For between one and two words, which may overlap their copy.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyEnds<TWord>(ref byte to, ref byte from, int length)
        where TWord : unmanaged
    {
        nint last = length - sizeof(TWord);
        (TWord head, TWord tail) = (Unsafe.ReadUnaligned<TWord>(ref from), Unsafe.ReadUnaligned<TWord>(ref Unsafe.Add(ref from, last)));
        Unsafe.WriteUnaligned(ref to, head);
        Unsafe.WriteUnaligned(ref Unsafe.Add(ref to, last), tail);
    }

    // Until the JIT has replaced it, the framework's loop has only the narrowest vectors. The C library's suits the processor from the start.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void CopyNatively(ref byte to, ref byte from, int length)
    {
        fixed (byte* target = &to, source = &from)
        {
            if (Platform.UsesLinuxCalls) Libc.memmove(target, source, length);
            else NativeMemory.Copy(source, target, (nuint)length);
        }
    }
}
