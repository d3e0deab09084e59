using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>Copies bytes. Only the overload with a 64-bit length allows the ranges to overlap.</summary>
internal static unsafe class Bytes
{
    private const int ShortestNative = 512;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ref byte to, ref byte from, int length)
    {
        // One or two scalars are the commonest payload, and too small to be worth a call.
        if ((uint)(length - 8) <= 8)
        {
            Unsafe.WriteUnaligned(ref to, Unsafe.ReadUnaligned<long>(ref from));
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref to, length - 8), Unsafe.ReadUnaligned<long>(ref Unsafe.Add(ref from, length - 8)));
        }
        else if (length < ShortestNative)
        {
            Unsafe.CopyBlockUnaligned(ref to, ref from, (uint)length);
        }
        else
        {
            CopyNatively(ref to, ref from, length);
        }
    }

    public static void Copy(ref byte to, ref byte from, long length)
    {
        fixed (byte* target = &to, source = &from) NativeMemory.Copy(source, target, (nuint)length);
    }

    // Until the JIT has replaced it, the framework's loop has only the narrowest vectors, and into another core's cache that is half as fast.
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
