using System.Runtime.InteropServices;

namespace Weft.Tests.Objects;

/// <summary>What has no meaning on another rank, and types that differ between the two ends.</summary>
public sealed class RefusalTests
{
    private static IEnumerable<TestCaseData> Unsendable => ((object[])
        [new MemoryStream(), new Action(GC.Collect), new SemaphoreSlim(1), new Mutex(), Task.CompletedTask, new Microsoft.Win32.SafeHandles.SafeFileHandle(), default(GCHandle)])
        .Select(value => new TestCaseData(value).SetArgDisplayNames(value.GetType().Name));

    [TestCaseSource(nameof(Unsendable))]
    public void APublicMemberIsAnErrorThatGivesItsPath(object value) => Assert.That(
        () => Trip.Of(new Open(new[] { new Open(1), new Open(value) })),
        Throws.TypeOf<MpiException>().With.Message.Contains("Open.Value[1].Value is").And.Message.Contains("[NonSerialized]"));

    [TestCaseSource(nameof(Unsendable))]
    public void APrivateMemberIsAnErrorOnlyUnderChecks(object value)
    {
        Assert.That(Trip.Of(new Closed(5, value)).Describe(), Is.EqualTo("5 and nothing"));
        Assert.That(
            () => Trip.Of(new Closed(5, value), isChecked: true),
            Throws.TypeOf<MpiException>().With.Message.Contains("Closed._hidden is"));
    }

    [Test]
    public void AMemberThatIsLeftBehindIsWarnedOfOnce()
    {
        var warnings = new Warnings();
        (Setup.Default with { Logging = warnings }).Run(1, world =>
        {
            for (int number = 0; number < 3; number++) world.AllgatherObject(new Closed(number, new MemoryStream()));
        });
        Assert.That(warnings.All, Has.One.Items.And.One.Contains("Closed._hidden is a stream"));
    }

    [Test]
    public void MembersThatStayBehindGetWhatTheConstructorGivesThem()
    {
        Counter got = Trip.Of(new Counter { Count = 5 });
        got.Step();
        Assert.That((got.Count, got.Gate is null, got.Log.CanWrite), Is.EqualTo((6, false, true)));
    }

    [Test]
    public void ASendThatIsRefusedSendsNothing() => Setup.Default.Run(1, world =>
    {
        Assert.That(() => world.SendObject(new Open(new MemoryStream()), 0), Throws.TypeOf<MpiException>());
        world.SendObject(new Open(2), 0);
        Assert.That(world.ReceiveObject<Open>(0).Value, Is.EqualTo(2));
    });

    [Test]
    public void AnotherProgramsTypeOfTheSameShapeCanBeAskedFor()
    {
        var sent = new Ocean.Cell("a", 2, [new("b", 3, [])]);
        Air.Cell got = Trip.As<Ocean.Cell, Air.Cell>(sent, isChecked: true);
        Assert.That((got.Name, got.Depth, got.Parts.Single().Name), Is.EqualTo(("a", 2L, "b")));
    }

    [Test]
    public void AMemberThatOnlyOneEndHasIsAnErrorOnlyUnderChecks()
    {
        var sent = new Ocean.Cell("a", 2, []);
        Assert.That(Trip.As<Ocean.Cell, Ice.Cell>(sent).Name, Is.EqualTo("a"));
        Assert.That(
            () => Trip.As<Ocean.Cell, Ice.Cell>(sent, isChecked: true),
            Throws.TypeOf<MpiException>().With.Message.Contains("Depth is dropped"));
    }

    [Test]
    public void ANumberThatDoesNotFitIsAnError() => Assert.That(
        () => Trip.As<Air.Cell, Ocean.Cell>(new Air.Cell { Depth = long.MaxValue }), Throws.TypeOf<MpiException>());

    private static class Ocean
    {
        public sealed record Cell(string Name, int Depth, List<Cell> Parts);
    }

    private static class Air
    {
        public sealed class Cell
        {
            public Cell[] Parts { get; set; } = [];

            public long Depth { get; set; }

            public string Name { get; set; } = "";
        }
    }

    private static class Ice
    {
        public sealed record Cell(string Name);
    }

    private sealed record Open(object Value);

    private sealed class Closed
    {
        private readonly int _number;
        private readonly object? _hidden;

        public Closed(int number, object secret) => (_number, _hidden) = (number, secret);

        public string Describe() => $"{_number} and {_hidden ?? "nothing"}";
    }

    private sealed class Counter
    {
        private readonly Action _step;

        public Counter() => _step = () => Count++;

        public int Count { get; set; }

        public Lock? Gate { get; set; } = new();

        [field: NonSerialized]
        public Stream Log { get; set; } = new MemoryStream();

        public void Step() => _step();
    }
}
