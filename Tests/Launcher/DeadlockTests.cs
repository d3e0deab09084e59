using Weft.Launch;
using Weft.Launcher;
using Weft.Runtime.Bootstrap.Reports;

namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class DeadlockTests
{
    [TestCase("shm", "tags", @"Rank 0 waits to receive a message with tag 8 from rank 2 \(Failures.cs:\d+\).
    It has not received a message with tag 7 that came from rank 2.
(?s:.*)  There is a cycle of 3 ranks: rank 0 waits for rank 2, which waits for rank 1, which waits for rank 0.
  A tag may be wrong: rank 0 waits for tag 8 from rank 2, which sent tag 7. The same goes for ranks 1-2.")]
    [TestCase("ofi", "sends", "Rank 2 waits to send a message with tag 3 to rank 0 on communicator 2(?s:.*)numbered together")]
    [TestCase("tcp", "collectives", "different collectives on World: Gather on rank 0; Broadcast on ranks 1-2.")]
    [TestCase("shm", "locks", "It has locked rank 2 on window 1.\n  There is a cycle of 3 ranks")]
    [TestCase("shm", "lock-all", @"Each of ranks 1-2 waits in LockAll on window 1 \(Failures.cs:\d+\).")]
    [TestCase("tcp", "locks", @"Rank 0 waits to lock rank 1 on window 1 \(Failures.cs:\d+\).")]
    public void SigquitPrintsTheReportAndTheJobGoesOn(string transport, string how, string expected)
    {
        using var job = new Command(["env", "--default-signal", .. Command.Launcher, "-n", "3", Command.FlagFor(transport), Repository.Scenarios, "deadlock", how]);
        int[] ranks = job.AwaitReady(3);
        Thread.Sleep(500);
        Command.Signal(job.Process.Id, "QUIT");
        Threads.Until(() => job.Errors.Contains("what the ranks") && job.Errors.EndsWith(".\n", StringComparison.Ordinal), "the report");
        Assert.That(job.Errors, Does.Match(expected));
        Assert.That(ranks.All(Command.IsRunning));
    }

    [Test]
    public void ATimeOutPrintsTheReportAndEndsTheJob()
    {
        Outcome outcome = Command.Scenario("-n 2 --timeout 3 --thread-model offload", "hang")
            .Fails(@"Rank 1 waits to receive a message with tag 0 from rank 0 \(Failures.cs:\d+\).\n  Rank 0 and rank 1 wait for each other.");
        Assert.That((outcome.ExitCode, outcome.LastError), Is.EqualTo((124, "weftrun: the job did not end within 3 seconds")));
    }

    [Test]
    public void AThousandRanksMakeAShortReport()
    {
        string Report(Func<int, Fact[]?> factsOf) => $"{new DeadlockReport([.. Enumerable.Range(0, 1000).Select(factsOf)], _ => RankState.Exited)}";
        Assert.That(Report(rank => [new(FactKind.Receive, (rank + 1) % 1000, 4, "World") { Source = "Ring.cs:9" }]).Split('\n'), Is.EqualTo(new[]
        {
            "  Each of ranks 0-999 waits to receive a message with tag 4 from the next rank (Ring.cs:9).",
            "  There is a cycle of 1000 ranks: rank 0 waits for rank 1, which waits for rank 2, and so on to rank 999, which waits for rank 0.",
        }));
        Fact[] misdirected = [new(FactKind.Receive, 0, 1, "World"), new(FactKind.HeldMessage, 500, 1, "World")];
        Assert.That(Report(rank => rank == 0 ? [] : rank == 500 ? null : misdirected), Does.Not.Contain("cycle")
            .And.Contain("Rank 0 is not waiting in Weft.\n  Rank 500 has exited.\n  Each of ranks 1-499, 501-999 waits to receive")
            .And.Contain("but it came from rank 500"));
        Assert.That(Report(rank => [new(FactKind.Send, rank * 7 % 1000, rank, "World")]).Split('\n'), Has.Length.LessThan(20));
    }

    [Test]
    public void ManyWaitsMakeAFewFacts() => Setup.Default.Run(1, world =>
    {
        for (int tag = 0; tag < 10_000; tag++) world.StartReceive(new int[1], 0, tag);
        var all = new Fact(FactKind.Receive, 0, 0, "World", Count: 10_000) { IsOnlyStarted = true };
        Assert.That(new WaitList(world.Channel.Local).Facts, Is.EqualTo(new[] { all }));
    });
}
