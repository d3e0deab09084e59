using System.Runtime.CompilerServices;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime;

/// <summary>Updates elements one by one, atomically against every process that maps the memory.</summary>
/// <remarks>Elements that no instruction covers take a spin lock, which lies in the same shared memory.</remarks>
internal static unsafe class Atomics
{
    private const int SpinsPerLookAtHolder = 1024;

    /// <summary>The old values go to <paramref name="fetched"/> unless that is a null reference.</summary>
    public static void Apply(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes, int* spinLock)
    {
        switch (WordSize(target, kernel.ElementSize))
        {
            case 8: Apply<long>(kernel, target, ref operands, ref fetched, bytes); break;
            case 4: Apply<int>(kernel, target, ref operands, ref fetched, bytes); break;
            case 2: Apply<short>(kernel, target, ref operands, ref fetched, bytes); break;
            case 1: Apply<byte>(kernel, target, ref operands, ref fetched, bytes); break;
            default: ApplyLocked(kernel, target, ref operands, ref fetched, bytes, spinLock); break;
        }
    }

    /// <summary>The operands are the new value and then the comparand. Bits are compared.</summary>
    public static void CompareExchange(byte* target, ref byte operands, ref byte fetched, int size, int* spinLock)
    {
        switch (WordSize(target, size))
        {
            case 8: CompareExchange<long>(target, ref operands, ref fetched); break;
            case 4: CompareExchange<int>(target, ref operands, ref fetched); break;
            case 2: CompareExchange<short>(target, ref operands, ref fetched); break;
            case 1: CompareExchange<byte>(target, ref operands, ref fetched); break;
            default:
                Enter(spinLock);
                fixed (byte* pair = &operands)
                {
                    Unsafe.CopyBlockUnaligned(ref fetched, ref *target, (uint)size);
                    if (new Span<byte>(target, size).SequenceEqual(new Span<byte>(pair + size, size))) Unsafe.CopyBlockUnaligned(target, pair, (uint)size);
                }

                Volatile.Write(ref *spinLock, 0);
                break;
        }
    }

    private static int WordSize(byte* target, int size) => ((nint)target & (size - 1)) == 0 ? size : 0;

    private static void CompareExchange<TWord>(byte* target, ref byte operands, ref byte fetched)
        where TWord : unmanaged => Unsafe.WriteUnaligned(
            ref fetched,
            Interlocked.CompareExchange(ref *(TWord*)target, Unsafe.ReadUnaligned<TWord>(ref operands), Unsafe.ReadUnaligned<TWord>(ref Unsafe.Add(ref operands, sizeof(TWord)))));

    private static void Apply<TWord>(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes)
        where TWord : unmanaged, IEquatable<TWord>
    {
        bool adds = kernel.Op == Op.Sum && kernel is ArithmeticKernel<long> or ArithmeticKernel<int> or ArithmeticKernel<ulong> or ArithmeticKernel<uint>;
        for (nint at = 0; at < bytes; at += sizeof(TWord))
        {
            var word = (TWord*)(target + at);
            TWord operand = Unsafe.ReadUnaligned<TWord>(ref Unsafe.Add(ref operands, at));
            TWord old = !adds ? Update(kernel, word, operand)
                : sizeof(TWord) == sizeof(long) ? Unsafe.BitCast<long, TWord>(Interlocked.Add(ref *(long*)word, *(long*)&operand) - *(long*)&operand)
                : Unsafe.BitCast<int, TWord>(Interlocked.Add(ref *(int*)word, *(int*)&operand) - *(int*)&operand);
            if (!Unsafe.IsNullRef(ref fetched)) Unsafe.WriteUnaligned(ref Unsafe.Add(ref fetched, at), old);
        }
    }

    private static TWord Update<TWord>(Kernel kernel, TWord* word, TWord operand)
        where TWord : unmanaged, IEquatable<TWord>
    {
        if (kernel.Op == Op.Replace) return Interlocked.Exchange(ref *word, operand);
        for (TWord old = *word, combined; ;)
        {
            kernel.Combine(null, ref *(byte*)&old, ref *(byte*)&operand, ref *(byte*)&combined, 1);
            TWord seen = Interlocked.CompareExchange(ref *word, combined, old);
            if (seen.Equals(old)) return old;
            old = seen;
        }
    }

    private static void ApplyLocked(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes, int* spinLock)
    {
        byte* old = stackalloc byte[kernel.ElementSize];
        Enter(spinLock);
        try
        {
            for (nint at = 0; at < bytes; at += kernel.ElementSize)
            {
                Unsafe.CopyBlockUnaligned(old, target + at, (uint)kernel.ElementSize);
                kernel.Combine(null, ref *old, ref Unsafe.Add(ref operands, at), ref target[at], 1);
                if (!Unsafe.IsNullRef(ref fetched)) Unsafe.CopyBlockUnaligned(ref Unsafe.Add(ref fetched, at), ref *old, (uint)kernel.ElementSize);
            }
        }
        finally
        {
            Volatile.Write(ref *spinLock, 0);
        }
    }

    // The word holds its holder's process id, so that a holder that was killed does not stop the others.
    private static void Enter(int* spinLock)
    {
        int holder;
        for (var spinner = default(SpinWait); (holder = Interlocked.CompareExchange(ref *spinLock, Environment.ProcessId, 0)) != 0;)
        {
            spinner.SpinOnce();
            if (spinner.Count % SpinsPerLookAtHolder == 0 && !Neighbour.IsKnownProcess(holder)) Interlocked.CompareExchange(ref *spinLock, 0, holder);
        }
    }
}
