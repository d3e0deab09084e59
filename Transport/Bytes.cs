using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>Copies bytes. Only the overload with a 64-bit length allows the ranges to overlap.</summary>
internal static unsafe class Bytes
{
    public const int LongestShort = 64;
    private const int ShortestNative = 512;

    // Beyond a core's own cache, C libraries use no string move on AMD, and know when to store past the caches.
    private const int LongestByVectors = 512 << 10;

    // "Auth", the start of AMD's vendor string.
    private const int AmdSignature = 0x68747541;

    // C libraries copy with "rep movsb", which AMD's processors run several times slower for some placements of the two buffers.
    private static readonly bool AvoidsStringMoves = Vector256.IsHardwareAccelerated && IsAmd();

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
        if (length <= LongestByVectors && Math.Abs(Unsafe.ByteOffset(ref to, ref from)) >= length) Copy(ref to, ref from, (int)length);
        else Move(ref to, ref from, length);
    }

    private static void Move(ref byte to, ref byte from, long length)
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
            if (AvoidsStringMoves && length <= LongestByVectors) CopyVectors(target, source, length);
            else if (Platform.UsesLinuxCalls) Libc.memmove(target, source, length);
            else NativeMemory.Copy(source, target, (nuint)length);
        }
    }

    /// <summary>For at least four vectors. The stores in the middle are aligned.</summary>
    private static void CopyVectors(byte* target, byte* source, nint length)
    {
        const int Width = 32, Step = 4 * Width;
        Vector256.Load(source).Store(target);
        nint last = length - Step;
        for (nint at = Width - ((nint)target & (Width - 1)); at < last; at += Step) CopyFourVectors(target + at, source + at);
        CopyFourVectors(target + last, source + last);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyFourVectors(byte* target, byte* source)
    {
        (Vector256<byte> first, Vector256<byte> second) = (Vector256.Load(source), Vector256.Load(source + 32));
        (Vector256<byte> third, Vector256<byte> fourth) = (Vector256.Load(source + 64), Vector256.Load(source + 96));
        first.Store(target);
        second.Store(target + 32);
        third.Store(target + 64);
        fourth.Store(target + 96);
    }

    private static bool IsAmd() => X86Base.IsSupported && X86Base.CpuId(0, 0).Ebx == AmdSignature;
}
