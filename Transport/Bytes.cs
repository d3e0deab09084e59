using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Transport;

/// <summary>Copies bytes. Only the overload with a 64-bit length allows the ranges to overlap.</summary>
internal static unsafe class Bytes
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ref byte to, ref byte from, int length)
    {
        // One or two scalars are the commonest payload, and too small to be worth a call.
        if ((uint)(length - 8) <= 8)
        {
            Unsafe.WriteUnaligned(ref to, Unsafe.ReadUnaligned<long>(ref from));
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref to, length - 8), Unsafe.ReadUnaligned<long>(ref Unsafe.Add(ref from, length - 8)));
        }
        else
        {
            Unsafe.CopyBlockUnaligned(ref to, ref from, (uint)length);
        }
    }

    public static void Copy(ref byte to, ref byte from, long length)
    {
        fixed (byte* target = &to, source = &from) NativeMemory.Copy(source, target, (nuint)length);
    }
}
