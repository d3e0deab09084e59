using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>
/// The standard's portable representation: big-endian, with a long of four bytes, a wide character of two, and a long
/// double in IEEE's quadruple format.
/// </summary>
internal static unsafe partial class External32
{
    private const int Long = 0x4c000807, UnsignedLong = 0x4c000808, WideCharacter = 0x4c00040e;

    public static long SizeOf(Signature signature) =>
        signature.Leaf is { } leaf ? SizeOf(leaf) : signature.Parts.Sum(item => SizeOf(item.Part) * item.Count);

    public static void Encode(Signature signature, long count, UserBuffer native, UserBuffer external) =>
        Convert(signature, count, native, external, encodes: true);

    public static void Decode(Signature signature, long count, UserBuffer external, UserBuffer native) =>
        Convert(signature, count, native, external, encodes: false);

    private static int SizeOf(Element element) => element.Handle is Long or UnsignedLong or WideCharacter ? element.Size / 2 : element.Size;

    private static void Convert(Signature signature, long count, UserBuffer native, UserBuffer external, bool encodes)
    {
        fixed (byte* ours = &native.Start, theirs = &external.Start) new Converter(ours, theirs, encodes).Run(signature, count);
    }

    [LibraryImport("weft-native", EntryPoint = "weft_extended_to_quadruple")]
    private static partial void ToQuadruple(byte* number);

    [LibraryImport("weft-native", EntryPoint = "weft_quadruple_to_extended")]
    private static partial void ToExtended(byte* number);

    private sealed class Converter(byte* native, byte* external, bool encodes)
    {
        public void Run(Signature signature, long count)
        {
            for (long i = 0; i < count; i++)
            {
                if (signature.Leaf is { } leaf) Run(leaf);
                foreach ((Signature part, long times) in signature.Parts) Run(part, times);
            }
        }

        private void Run(Element element)
        {
            int numbers = element.Kind is NumberKind.Complex or NumberKind.ExtendedComplex ? 2 : 1;
            for (int i = 0; i < numbers; i++)
            {
                Span<byte> ours = new(native, element.Size / numbers), theirs = new(external, SizeOf(element) / numbers);
                if (encodes) Encode(element.Kind, ours, theirs);
                else Decode(element.Kind, ours, theirs);
                native += ours.Length;
                external += theirs.Length;
            }
        }

        private void Encode(NumberKind kind, Span<byte> ours, Span<byte> theirs)
        {
            ours[..theirs.Length].CopyTo(theirs);
            if (kind is NumberKind.ExtendedReal or NumberKind.ExtendedComplex) ToQuadruple(external);
            theirs.Reverse();
        }

        private void Decode(NumberKind kind, Span<byte> ours, Span<byte> theirs)
        {
            bool isNegative = kind == NumberKind.SignedInteger && (sbyte)theirs[0] < 0;
            ours.Fill(isNegative ? byte.MaxValue : byte.MinValue);
            theirs.CopyTo(ours);
            ours[..theirs.Length].Reverse();
            if (kind is NumberKind.ExtendedReal or NumberKind.ExtendedComplex) ToExtended(native);
        }
    }
}
