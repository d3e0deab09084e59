using Weft.Runtime.Layouts;

namespace Weft.Tests.Runtime;

/// <summary>Random nested layouts, against a plain list of the offsets that they stand for.</summary>
public sealed class LayoutTests
{
    [Test]
    public void PackingStopsAndResumesAtAnyByte()
    {
        var random = new Random(1);
        for (int round = 0; round < 1500; round++)
        {
            (Layout layout, long[] offsets) = RandomLayout(random, random.Next(6));
            Assert.That((layout.Length, layout.Low, layout.High), Is.EqualTo(((long)offsets.Length, offsets.Min(), offsets.Max() + 1)));
            byte[] memory = Data.Bytes((int)(layout.High - layout.Low), round);
            byte[] packed = new byte[offsets.Length];
            byte[] copy = new byte[memory.Length];
            for (int done = 0, length; done < packed.Length; done += length)
            {
                length = Math.Min(packed.Length - done, random.Next(1, random.Next(2) == 0 ? 9 : 500));
                using HeldBuffer source = Selection.OfRange(UserBuffer.Of(memory), -layout.Low, layout, (done, length));
                using HeldBuffer target = Selection.OfRange(UserBuffer.Of(copy), -layout.Low, layout, (done, length));
                source.Buffer.CopyTo(ref packed[done]);
                target.Buffer.CopyFrom(ref packed[done]);
            }

            Data.AssertSame<byte>(packed, Array.ConvertAll(offsets, offset => memory[offset - layout.Low]), $"round {round}, packed");
            HashSet<long> chosen = [.. offsets];
            Data.AssertSame<byte>(
                copy,
                [.. memory.Select((value, index) => chosen.Contains(index + layout.Low) ? value : (byte)0)],
                $"round {round}, unpacked");
        }
    }

    [Test]
    public void TwoCutsOfOneArrayAreSeenToBeApartExactlyWhenTheyAre()
    {
        var random = new Random(2);
        int[] cells = [.. Enumerable.Range(0, 5 * 6 * 7)];
        Range Some(int length) => random.Next(length) is var start ? start..random.Next(start + 1, length + 1) : default;
        for (int round = 0; round < 5000; round++)
        {
            View<int>[] cuts = [.. Enumerable.Range(0, 2).Select(_ => View.Of(cells, 5, 6, 7)[Some(5), Some(6), Some(7)])];
            using HeldBuffer first = cuts[0].Read(), second = cuts[1].Read();
            Assert.That(
                first.Buffer.Overlaps(second.Buffer),
                Is.EqualTo(cuts[0].ToArray().Intersect(cuts[1].ToArray()).Any()),
                $"round {round}");
        }
    }

    private static (Layout, long[]) RandomLayout(Random random, int depth)
    {
        int size = ((int[])[1, 2, 3, 4, 8, 16, 24, 70])[random.Next(8)];
        if (depth == 0 && random.Next(3) > 0)
        {
            return (Layout.Contiguous(size), [.. Enumerable.Range(0, size).Select(offset => (long)offset)]);
        }

        if (depth == 0)
        {
            int[] indices = [.. Enumerable.Range(0, random.Next(1, 12)).Select(_ => random.Next(20))];
            return (Layout.Of(new IndexedPart(indices, size)), [.. indices.SelectMany(index => Enumerable.Range(index * size, size)).Select(offset => (long)offset)]);
        }

        (Layout inner, long[] offsets) = RandomLayout(random, depth - 1);
        long step = (inner.High - inner.Low + random.Next(3)) * (random.Next(5) == 0 ? -1 : 1);
        int count = random.Next(1, depth == 1 ? 11 : 4);
        if (random.Next(4) > 0)
        {
            return (inner.Repeated(count, step), [.. Enumerable.Range(0, count).SelectMany(index => offsets.Select(offset => offset + (index * step)))]);
        }

        (Layout other, long[] others) = RandomLayout(random, depth / 2);
        return (Layout.Of(new SequencePart([(step, inner), (7, default), (-3, other)])), [.. offsets.Select(offset => offset + step), .. others.Select(offset => offset - 3)]);
    }
}
