using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Numerics;
using System.Runtime.Serialization;
using System.Text;
using System.Text.Json;

namespace Weft.Tests.Objects;

/// <summary>Each kind of object arrives as it was sent.</summary>
public sealed class KindTests
{
    private static readonly int[] Items = [3, 1, 2];
    private static readonly StringComparer Caseless = StringComparer.OrdinalIgnoreCase;
    private static readonly Dictionary<string, int> Pairs = new(Caseless) { ["b"] = 1, ["a"] = 2 };

    private static IEnumerable<object> Values =>
    [
        7, 7L, (byte)7, 'x', true, (Half)1.5, Int128.MinValue, (DayOfWeek)99, "\ud800 alone", BigInteger.Pow(-7, 99), new Complex(1, -2),
        new DateTimeOffset(2026, 1, 2, 3, 4, 5, TimeSpan.FromHours(2)), new DateOnly(2026, 1, 2), new Version(1, 2, 3),
        new Uri("a/b", UriKind.Relative),
        new Vector3(1, 2, 3), (1, "two", (int?)3), new { Name = "anonymous", Count = 2 }, typeof(List<int>),
        DBNull.Value, System.Net.IPAddress.IPv6Loopback,
    ];

    private static IEnumerable<TestCaseData> Collections => ((IEnumerable[])
    [
        new Stack<int>(Items), new Queue<int>(Items), new LinkedList<int>(Items), new HashSet<int>(Items),
        new ArrayList(Items), new BitArray(Items),
        new SortedSet<int>(Items), new ConcurrentStack<int>(Items), new ConcurrentQueue<int>(Items),
        new ConcurrentBag<int>(Items), Items.AsReadOnly(),
        Items.ToImmutableArray(), Items.ToImmutableList(), ImmutableStack.CreateRange(Items), ImmutableQueue.CreateRange(Items),
        Items.ToImmutableSortedSet(), new ArraySegment<int>(Items, 1, 2), Pairs, new int[]?[] { [1], null, [] },
        new[, ,] { { { 1, 2 } }, { { 3, 4 } } },
    ]).Select(collection => new TestCaseData([collection]).SetArgDisplayNames(collection.GetType().Name));

    private static IEnumerable<TestCaseData> Maps => ((IReadOnlyDictionary<string, int>[])
    [
        Pairs, new SortedDictionary<string, int>(Pairs, Caseless), new SortedList<string, int>(Pairs, Caseless),
        new ConcurrentDictionary<string, int>(Pairs, Caseless), new OrderedDictionary<string, int>(Pairs, Caseless),
        Pairs.ToImmutableDictionary(Caseless), Pairs.ToImmutableSortedDictionary(Caseless), Pairs.ToFrozenDictionary(Caseless),
    ]).Select(map => new TestCaseData(map).SetArgDisplayNames(map.GetType().Name));

    private interface IPriced
    {
        decimal Price { get; }
    }

    [Test]
    public void ValuesKeepTheirTypesBehindObject()
    {
        object[] got = Trip.Of(Values.ToArray());
        Assert.That(got.Select(value => value.GetType()), Is.EqualTo(Values.Select(value => value.GetType())));
        Assert.That(got.Zip(Values).Where(pair => !pair.First.Equals(pair.Second)), Is.Empty);
    }

    [TestCaseSource(nameof(Collections))]
    public void CollectionsKeepTheirTypeAndOrder(IEnumerable sent) =>
        Assert.That(Trip.Of(sent), Is.TypeOf(sent.GetType()).And.EqualTo(sent));

    [TestCaseSource(nameof(Maps))]
    public void MapsKeepTheirComparers(IReadOnlyDictionary<string, int> sent)
    {
        IReadOnlyDictionary<string, int> got = Trip.Of(sent);
        Assert.That((got.Count, got["B"], got["A"]), Is.EqualTo((2, 1, 2)));
    }

    [Test]
    public void NumbersKeepEveryBit()
    {
        double oddNaN = BitConverter.Int64BitsToDouble(0x7FF8_0000_0000_1234);
        (double zero, double nan, decimal scaled, DateTime local) = Trip.Of((-0.0, oddNaN, 1.500m, new DateTime(1, DateTimeKind.Local)));
        Assert.That(double.IsNegative(zero));
        Assert.That(BitConverter.DoubleToInt64Bits(nan), Is.EqualTo(0x7FF8_0000_0000_1234));
        Assert.That((scaled.Scale, local.Kind), Is.EqualTo((3, DateTimeKind.Local)));
    }

    [Test]
    public void HiddenAndInheritedFieldsArriveBehindAnInterface()
    {
        IPriced got = Trip.Of<IPriced>(new Discounted(10m, 3m));
        Assert.That(got, Is.TypeOf<Discounted>().And.Property(nameof(got.Price)).EqualTo(7m));
    }

    [Test]
    public void ObjectsWithStateGoOnWhereTheyWere([Values] bool isSeeded)
    {
        Random random = isSeeded ? new Random(5) : new Random();
        var queue = new PriorityQueue<string, int>([("late", 2), ("early", 1)]);
        random.Next();
        var got = Trip.Of(
            (Random: random, Queue: queue, Text: new StringBuilder("ab"), Lazy: new Lazy<int>(() => 5), Json: JsonElement.Parse("[4]")));
        Assert.That(got.Random.NextInt64(), Is.EqualTo(random.NextInt64()));
        Assert.That(
            (got.Queue.Dequeue(), $"{got.Text.Append('c')}", got.Lazy.Value, got.Json[0].GetInt32()),
            Is.EqualTo(("early", "abc", 5, 4)));
    }

    [Test]
    public void AnExceptionKeepsItsCauseItsMembersAndItsTrace()
    {
        Exception thrown = Assert.Catch(
            () => throw new AggregateException(new ArgumentException("bad", "size") { Data = { ["key"] = 1 } }))!;
        Exception got = Trip.Of(thrown);
        Assert.That((got.GetType(), got.Message, got.StackTrace), Is.EqualTo((thrown.GetType(), thrown.Message, thrown.StackTrace)));
        Assert.That((((ArgumentException)got.InnerException!).ParamName, got.InnerException.Data["key"]), Is.EqualTo(("size", 1)));
    }

    [Test]
    public void SharedObjectsStaySharedAndEqualOnesApart()
    {
        double[] shared = new double[100_000];
        double[][] got = Trip.Of<double[][]>([shared, new double[100_000], shared]);
        Assert.That(got[0], Is.SameAs(got[2]).And.Not.SameAs(got[1]));
    }

    [Test]
    public void ARingOfAMillionNodesArrives()
    {
        Town last = new(0), first = last;
        for (int number = 1; number < 1_000_000; number++) first = new Town(number) { Next = first };
        last.Next = first;
        Town got = Trip.Of(first), end = got;
        for (int number = 999_999; end.Number == number && number > 0; number--) end = end.Next!;
        Assert.That(end.Number, Is.Zero);
        Assert.That(ReferenceEquals(end.Next, got));
        Assert.That(Trip.Of(new LinkedList<int>(Enumerable.Range(0, 1_000_000))).SequenceEqual(Enumerable.Range(0, 1_000_000)));
    }

    [Test]
    public void SetsInACycleFindTheirMembers()
    {
        Town[] towns = [.. Enumerable.Range(1, 5).Select(number => new Town(number))];
        foreach (Town town in towns) town.Links.UnionWith(towns.Except([town]));
        Town[] got = Trip.Of(towns);
        Assert.That(got.Select(town => got.Count(town.Links.Contains)), Is.All.EqualTo(4));
    }

    [Test]
    public void CallbacksRunOnceTheWholeGraphIsThere()
    {
        Town[] towns = [new(1), new(2)];
        (towns[0].Next, towns[1].Next) = (towns[1], towns[0]);
        Assert.That(Trip.Of(towns).Select(town => town.NumberOfNext), Is.EqualTo(new[] { 2, 1 }));
    }

    private class Article(decimal amount) : IPriced
    {
        private readonly decimal _amount = amount;

        public virtual decimal Price => _amount;
    }

    private sealed class Discounted(decimal price, decimal amount) : Article(price)
    {
        private readonly decimal _amount = amount;

        public override decimal Price => base.Price - _amount;
    }

    private sealed class Town(int number)
    {
        public Town? Next { get; set; }

        public HashSet<Town> Links => field ??= [];

        public int Number => number;

        public int? NumberOfNext { get; private set; }

        public override int GetHashCode() => number;

        public override bool Equals(object? obj) => obj is Town other && other.Number == number;

        [OnDeserialized]
        private void Look(StreamingContext context) => NumberOfNext = Next?.Number;
    }
}
