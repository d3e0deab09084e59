using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft.Tests.Runtime;

/// <summary>The vector loops against the scalar operators, at lengths around a vector's.</summary>
public sealed class KernelTests
{
    [Test]
    public void IntegersCombineAsTheirOperatorsDo()
    {
        CheckInteger<byte>();
        CheckInteger<sbyte>();
        CheckInteger<short>();
        CheckInteger<ushort>();
        CheckInteger<int>();
        CheckInteger<uint>();
        CheckInteger<long>();
        CheckInteger<ulong>();
        CheckInteger<nint>();
    }

    [Test]
    public void FloatsKeepNaNAndTheSignOfZero()
    {
        double[] doubles = [0.0, -0.0, 1.5, -2, double.NaN, double.NegativeInfinity, double.Epsilon];
        CheckNumber(random => doubles[random.Next(doubles.Length)]);
        CheckNumber(random => (float)doubles[random.Next(doubles.Length)]);
    }

    private static void CheckInteger<T>()
        where T : unmanaged, IBinaryInteger<T>
    {
        static T Draw(Random random) => T.CreateTruncating(random.NextInt64(long.MinValue, long.MaxValue));
        CheckNumber(Draw);
        Check(Op.And, Draw, (left, right) => left & right);
        Check(Op.Or, Draw, (left, right) => left | right);
        Check(Op.Xor, Draw, (left, right) => left ^ right);
    }

    private static void CheckNumber<T>(Func<Random, T> draw)
        where T : unmanaged, INumber<T>
    {
        Check(Op.Sum, draw, (left, right) => left + right);
        Check(Op.Product, draw, (left, right) => left * right);
        Check(Op.Min, draw, T.Min);
        Check(Op.Max, draw, T.Max);
    }

    private static void Check<T>(Op op, Func<Random, T> draw, Func<T, T, T> combine)
        where T : unmanaged
    {
        var random = new Random((int)op);
        foreach (int count in (int[])[1, 7, 8, 9, 63, 64, 65, 200])
        {
            T[] left = [.. Enumerable.Range(0, count + 1).Select(_ => draw(random))], right = [.. left.Select(_ => draw(random))];
            T[] expected = [.. left.Zip(right, combine).Take(count), left[count]];
            ref byte target = ref MemoryMarshal.AsBytes(left.AsSpan())[0];
            Kernel kernel = Kernels<T>.For(op);
            kernel.Combine(null, ref target, ref MemoryMarshal.AsBytes(right.AsSpan())[0], ref target, count * kernel.ElementSize);
            // As text, so that negative zero differs from zero and all NaNs are alike.
            Assert.That(string.Join(' ', left), Is.EqualTo(string.Join(' ', expected)), $"{op} of {count} {typeof(T).Name}");
        }
    }
}
