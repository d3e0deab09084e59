using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Windows;

/// <summary>Updates elements, each atomically against every process that maps the memory.</summary>
/// <remarks>
/// A few words take the processor's atomics, inside one of the <see cref="ElementGates"/>. Many are a vector loop inside
/// all of them. Elements that no instruction covers share the first gate.
/// </remarks>
internal static unsafe class Atomics
{
    // From here on, taking every gate needs far fewer atomic instructions than the elements would.
    private const int FewestInLoop = 4 * ElementGates.Count;

    // Others wait for one piece at most.
    private const int BytesPerLoop = 128 << 10;

    private const int BytesPerGathering = 4096;

    /// <summary>The old values go to <paramref name="fetched"/> unless that is a null reference.</summary>
    public static void Apply(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes, ElementGates gates)
    {
        if (bytes >= (long)FewestInLoop * kernel.ElementSize && SuitsLoop(kernel, target, ref operands, ref fetched, bytes))
        {
            ApplyInLoops(kernel, target, ref operands, ref fetched, bytes, gates);
            return;
        }

        int wordSize = WordSize(target, kernel.ElementSize), gate = wordSize == 0 ? 0 : ElementGates.OfThisThread;
        gates.Enter(gate);
        try
        {
            switch (wordSize)
            {
                case 8: Apply<long>(kernel, target, ref operands, ref fetched, bytes); break;
                case 4: Apply<int>(kernel, target, ref operands, ref fetched, bytes); break;
                case 2: Apply<short>(kernel, target, ref operands, ref fetched, bytes); break;
                case 1: Apply<byte>(kernel, target, ref operands, ref fetched, bytes); break;
                default: ApplyToEach(kernel, target, ref operands, ref fetched, bytes, gates); break;
            }
        }
        finally
        {
            gates.Exit(gate);
        }
    }

    /// <summary>The same where any of the three may be scattered. Nothing is fetched into an empty buffer.</summary>
    [SkipLocalsInit]
    public static void ApplyGathered(Kernel kernel, UserBuffer target, UserBuffer operands, UserBuffer fetched, ElementGates gates)
    {
        byte* old = stackalloc byte[BytesPerGathering];
        byte* combined = stackalloc byte[BytesPerGathering];
        int longest = BytesPerGathering - (BytesPerGathering % kernel.ElementSize);
        for (long at = 0; at < target.Length; at += longest)
        {
            long length = Math.Min(target.Length - at, longest);
            operands.Slice(at, length).CopyTo(ref *combined);
            gates.EnterAll();
            try
            {
                gates.CheckWhole();
                target.Slice(at, length).CopyTo(ref *old);
                kernel.Combine(null, ref *old, ref *combined, ref *combined, length);
                if (kernel.Op != Op.NoOp) target.Slice(at, length).CopyFrom(ref *combined);
            }
            finally
            {
                gates.ExitAll();
            }

            if (fetched.Length > 0) fetched.Slice(at, length).CopyFrom(ref *old);
        }
    }

    /// <summary>For one element that has a hole.</summary>
    public static void ApplyToSplit(ElementType element, Step step, byte* target, UserBuffer operand, UserBuffer fetched, ElementGates gates)
    {
        using HeldBuffer place = Selection.Of(new UserBuffer(target, 0), element.Split!.Value);
        ApplyGathered(element.KernelFor((Op)step.Argument), place.Buffer, operand, step.Fetches ? fetched : default, gates);
    }

    /// <summary>The operands are the new value and then the comparand. Bits are compared.</summary>
    public static void CompareExchange(byte* target, ref byte operands, ref byte fetched, int size, ElementGates gates)
    {
        int wordSize = WordSize(target, size), gate = ElementGates.OfThisThread;
        if (wordSize == 0)
        {
            CompareExchangeWide(target, ref operands, ref fetched, size, gates);
            return;
        }

        gates.Enter(gate);
        switch (wordSize)
        {
            case 8: CompareExchange<long>(target, ref operands, ref fetched); break;
            case 4: CompareExchange<int>(target, ref operands, ref fetched); break;
            case 2: CompareExchange<short>(target, ref operands, ref fetched); break;
            default: CompareExchange<byte>(target, ref operands, ref fetched); break;
        }

        gates.Exit(gate);
    }

    private static void CompareExchangeWide(byte* target, ref byte operands, ref byte fetched, int size, ElementGates gates)
    {
        gates.Enter(0);
        try
        {
            gates.CheckWhole();
            Span<byte> element = new(target, size), pair = MemoryMarshal.CreateSpan(ref operands, 2 * size);
            Unsafe.CopyBlockUnaligned(ref fetched, ref *target, (uint)size);
            if (element.SequenceEqual(pair[size..])) pair[..size].CopyTo(element);
        }
        finally
        {
            gates.Exit(0);
        }
    }

    /// <summary>A loop reads and writes whole runs, so ranges that overlap must go element by element.</summary>
    private static bool SuitsLoop(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes)
    {
        if (!AreApart(ref *target, ref operands, bytes)) return false;
        if (Unsafe.IsNullRef(ref fetched)) return true;
        return AreApart(ref *target, ref fetched, bytes) && (kernel.Op == Op.NoOp || AreApart(ref operands, ref fetched, bytes));
    }

    private static bool AreApart(ref byte first, ref byte second, long bytes) =>
        Math.Abs(Unsafe.ByteOffset(ref first, ref second)) >= bytes;

    private static void ApplyInLoops(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes, ElementGates gates)
    {
        int longest = BytesPerLoop - (BytesPerLoop % kernel.ElementSize);
        for (nint at = 0; at < bytes; at += longest)
        {
            int length = (int)Math.Min(bytes - at, longest);
            gates.EnterAll();
            try
            {
                if (WordSize(target, kernel.ElementSize) == 0) gates.CheckWhole();
                if (!Unsafe.IsNullRef(ref fetched))
                {
                    Unsafe.CopyBlockUnaligned(ref Unsafe.Add(ref fetched, at), ref target[at], (uint)length);
                }

                if (kernel.Op != Op.NoOp)
                {
                    kernel.Combine(null, ref target[at], ref Unsafe.Add(ref operands, at), ref target[at], length);
                }
            }
            finally
            {
                gates.ExitAll();
            }
        }
    }

    /// <summary>Zero for an element that no atomic instruction covers.</summary>
    private static int WordSize(byte* target, int size) =>
        size is 1 or 2 or 4 or 8 && ((nint)target & (size - 1)) == 0 ? size : 0;

    private static void CompareExchange<TWord>(byte* target, ref byte operands, ref byte fetched)
        where TWord : unmanaged => Unsafe.WriteUnaligned(
            ref fetched,
            Interlocked.CompareExchange(
                ref *(TWord*)target,
                Unsafe.ReadUnaligned<TWord>(ref operands),
                Unsafe.ReadUnaligned<TWord>(ref Unsafe.Add(ref operands, sizeof(TWord)))));

    private static void Apply<TWord>(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes)
        where TWord : unmanaged, IEquatable<TWord>
    {
        bool adds = kernel.AddsIntegers && sizeof(TWord) >= sizeof(int);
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
            kernel.Combine(null, ref *(byte*)&old, ref *(byte*)&operand, ref *(byte*)&combined, sizeof(TWord));
            TWord seen = Interlocked.CompareExchange(ref *word, combined, old);
            if (seen.Equals(old)) return old;
            old = seen;
        }
    }

    private static void ApplyToEach(Kernel kernel, byte* target, ref byte operands, ref byte fetched, long bytes, ElementGates gates)
    {
        gates.CheckWhole();
        byte* old = stackalloc byte[kernel.ElementSize];
        for (nint at = 0; at < bytes; at += kernel.ElementSize)
        {
            Unsafe.CopyBlockUnaligned(old, target + at, (uint)kernel.ElementSize);
            kernel.Combine(null, ref *old, ref Unsafe.Add(ref operands, at), ref target[at], kernel.ElementSize);
            if (!Unsafe.IsNullRef(ref fetched))
            {
                Unsafe.CopyBlockUnaligned(ref Unsafe.Add(ref fetched, at), ref *old, (uint)kernel.ElementSize);
            }
        }
    }
}
