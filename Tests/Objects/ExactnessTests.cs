using System.Collections;
using System.Collections.ObjectModel;
using System.Numerics;

namespace Weft.Tests.Objects;

/// <summary>Values that a copy could change without anyone's noticing.</summary>
public sealed class ExactnessTests
{
    private static IEnumerable<TestCaseData> Misfits =>
    [
        new(new There.Row { Signed = [[-1]] }, "UInt32"),
        new(new There.Row { Optional = [1, null] }, "null"),
        new(new There.Row { Class = null }, "null"),
        new(new There.Row { Real = 1e300 }, "does not fit"),
        new(new There.Row { Real = 1e-300 }, "does not fit"),
        new(new There.Row { Flag = 5 }, "does not fit"),
        new(new There.Row { Whole = (1L << 53) + 1 }, "Whole is rounded"),
    ];

    [TestCaseSource(nameof(Misfits))]
    public void AValueThatTheReceiversTypeCannotHoldIsAnError(object sent, string why) => Assert.That(
        () => Trip.As<object, Here.Row>(sent, isChecked: true), Throws.TypeOf<MpiException>().With.Message.Contains(why));

    [Test]
    public void AValueThatItCanHoldArrives()
    {
        Here.Row got = Trip.As<There.Row, Here.Row>(
            new() { Signed = [[1]], Optional = [2], Real = double.NaN, Whole = 1L << 53 }, isChecked: true);
        Assert.That(got.Signed[0], Is.TypeOf<uint[]>().And.One.EqualTo(1u));
        Assert.That((got.Optional[0], got.Real, got.Whole, got.Struct), Is.EqualTo((2, float.NaN, Math.Pow(2, 53), default(Spot))));

        got = Trip.As<There.Row, Here.Row>(new() { Real = 0.1, Struct = new Point(2) });
        Assert.That((got.Real, got.Struct), Is.EqualTo((0.1f, new Spot(2))));
    }

    [Test]
    public void AMemoryKeepsItsArrayOrSaysThatItCannot()
    {
        int[] all = [1, 2, 3, 4];
        (Memory<int> whole, int[] array, ReadOnlyMemory<int> part) =
            Trip.Of((all.AsMemory(), all, (ReadOnlyMemory<int>)all.AsMemory(2, 2)), isChecked: true);
        array[2] = 9;
        Assert.That((whole.Span[2], part.Span[0], part.Length), Is.EqualTo((9, 9, 2)));

        Memory<int>[] rows = [all.AsMemory(0, 2), all.AsMemory(2, 2)], overlapping = [all.AsMemory(0, 2), all.AsMemory(1, 2)];
        Assert.That(Trip.Of(rows, isChecked: true)[1].ToArray(), Is.EqualTo([3, 4]));
        Assert.That(() => Trip.Of(overlapping, isChecked: true), Throws.TypeOf<MpiException>().With.Message.Contains("a Memory shares"));
    }

    [Test]
    public void APropertyWithAHandWrittenFieldIsAsPublicAsAnyOther()
    {
        Here.Series got = Trip.As<There.Series, Here.Series>(
            new There.Series { Values = Enumerable.Range(1, 3).Select(n => 2 * n) }, isChecked: true);
        Assert.That(got.Values, Is.EqualTo([2, 4, 6]));
    }

    [Test]
    public void AFileLocalCollectionIsNoIterator() =>
        Assert.That(Trip.Of<object>(new Named { Name = "a" }), Is.TypeOf<Named>().And.Property("Name").EqualTo("a"));

    [Test]
    public void AnEnumeratorIsRefused() => Assert.That(
        () => Trip.Of<object>(new List<int> { 1 }.GetEnumerator()), Throws.TypeOf<MpiException>().With.Message.Contains("a place in a collection"));

    [Test]
    public void AValidMessageNeverAsksForTooMuchMemory()
    {
        string text = $"https://example.org/{new string('a', 4000)}";
        Assert.That(Trip.Of(Enumerable.Range(0, 2000).Select(_ => new Uri(text)).ToArray())[^1].OriginalString, Is.EqualTo(text));
        Assert.That(Trip.Of(Enumerable.Range(0, 2000).Select(_ => new FormatException(text)).ToArray())[^1].Message, Is.EqualTo(text));
        Assert.That(Trip.Of(new Wide?[20_000]).Count(wide => wide is null), Is.EqualTo(20_000));
    }

    [Test]
    public void MapCopiesWhatTheRootWorksOnToo() => Setup.Default.Run(2, world =>
    {
        int[] shared = [0], reused = [0];
        int[][] results = world.Map([.. Enumerable.Range(0, 8).Select(number => (number, shared))], ((int Number, int[] Shared) item) =>
        {
            reused[0] = item.Number + item.Shared[0]++;
            return reused;
        });
        if (world.Rank == 0) Assert.That(results.Select(result => result[0]), Is.EqualTo(Enumerable.Range(0, 8)));
    });

    [Test]
    public void ALongTypeNameMatchesItselfUnderChecks() => (Setup.Default with { IsChecked = true }).Run(1, world =>
    {
        static T Echo<T>(Communicator world, T value)
            where T : unmanaged
        {
            world.Send(value, 0);
            return world.Receive<T>(0);
        }

        var row = (1.0, 2.0, 3.0, 4.0, 5.0);
        Assert.That(Echo(world, (row, row, row, row, row)).Item5, Is.EqualTo(row));
    });

    private record struct Point(int X);

    private readonly record struct Wide(Matrix4x4 First, Matrix4x4 Second) : IEnumerable
    {
        public IEnumerator GetEnumerator() => new[] { First, Second }.GetEnumerator();
    }

    private sealed record Spot(int X);

    private static class There
    {
        public sealed class Row
        {
            public int[][] Signed { get; init; } = [];

            public int?[] Optional { get; init; } = [];

            public Spot? Class { get; init; } = new(0);

            public Point? Struct { get; init; }

            public double Real { get; init; }

            public int Flag { get; init; }

            public long Whole { get; init; }
        }

        public sealed class Series
        {
            private IEnumerable<int> _numbers = [];

            public IEnumerable<int> Values { get => _numbers; set => _numbers = value ?? []; }
        }
    }

    private static class Here
    {
        public sealed record Row(uint[][] Signed, int[] Optional, Point Class, Spot? Struct, float Real, bool Flag, double Whole);

        public sealed record Series(int[] Values);
    }
}

file sealed class Named : Collection<int>
{
    public string? Name { get; init; }
}
