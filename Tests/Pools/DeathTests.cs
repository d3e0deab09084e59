namespace Weft.Tests.Pools;

[Platform("Linux")]
public sealed class DeathTests
{
    [Test]
    public void OnlyTheItemThatKillsIsBlamedAndTheRootEndsUpWorking(
        [ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        string[] lines = Command.Scenario($"-n 6 --keep-going {Command.FlagFor(transport)}", "pool-workers").Succeeds().Lines;
        Assert.That(lines[0], Does.Match("^first: 299 right; this item has killed two workers, rank [3-5] and rank [3-5],"));
        Assert.That(lines[1], Does.Match("^second: 299 right; this item has killed a worker, rank [3-5], and no other is left"));
        Assert.That(lines[2], Is.EqualTo("0 workers; rank 0 works"));
    }

    [Test]
    public void WhatIsTooBigForARankFailsOnlyItsOwnTask()
    {
        string[] lines = Command.Scenario("-n 2", "pool-memory").Succeeds().Lines;
        Assert.That(lines, Has.Exactly(1).Contains("no memory for an item of"));
        Assert.That(lines, Has.Exactly(2).Contains("rank 1 has no memory for this item's result"));
        Assert.That(lines, Has.Exactly(2).EqualTo("fine"));
    }

    [Test]
    public void WorkersEndWithTheirRootAndStartNothingMore()
    {
        string[] lines = Command.Scenario("-n 3 --keep-going", "pool-root").Succeeds().Lines;
        Assert.That(
            lines,
            Has.Exactly(2).EqualTo("lost rank 0 after 1 item").And.Exactly(2).Contains("rank 0, the root of the pool, has died"));
    }
}
