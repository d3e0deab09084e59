using Weft.Launch;
using Weft.Launcher;

namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class DeadlockTests
{
    [TestCase("shm", "tags", "ranks 0-2: waits to receive from the rank 1 below, tag 8, on World\n    holds an unmatched message from the rank 1 below, tag 7, on World\ncycle: rank 0 -> 2 -> 1 -> 0\nnear miss: rank 0 waits for tag 8 from rank 2, which sent tag 7; likewise ranks 1-2")]
    [TestCase("ofi", "sends", "ranks 0-2: waits to send to the rank 1 above, tag 3, on communicator #0.2")]
    [TestCase("tcp", "collectives", "near miss: different collectives on World: Gather on rank 0; Broadcast on ranks 1-2")]
    [TestCase("shm", "locks", "holds the lock of itself on window #0.1\ncycle: rank 0 -> 1 -> 2 -> 0")]
    [TestCase("shm", "lock-all", "ranks 1-2: waits in LockAll on window #0.1")]
    [TestCase("tcp", "locks", "waits for the lock of the rank 1 above on window #0.1")]
    public void SigquitPrintsTheReportAndTheJobGoesOn(string transport, string how, string expected)
    {
        using var job = new Command(["env", "--default-signal", .. Command.Launcher, "-n", "3", Command.FlagFor(transport), Repository.Scenarios, "deadlock", how]);
        int[] ranks = job.AwaitReady(3);
        Thread.Sleep(500);
        Command.Signal(job.Process.Id, "QUIT");
        Threads.Until(() => job.Errors.Contains("cycle"), "the report");
        Assert.That(job.Errors, Does.Contain(expected));
        Assert.That(ranks.All(Command.IsRunning));
    }

    [Test]
    public void ATimeOutPrintsTheReportAndEndsTheJob()
    {
        Outcome outcome = Command.Scenario("-n 2 --timeout 3 --thread-model offload", "hang").Fails("rank 1: waits to receive from rank 0, tag 0, on World\ncycle: rank 0 -> 1 -> 0");
        Assert.That((outcome.ExitCode, outcome.LastError), Is.EqualTo((124, "weftrun: the job did not end within 3 seconds")));
    }

    [Test]
    public void AThousandRanksMakeAShortReport()
    {
        string Report(Func<int, Fact[]> factsOf) => DeadlockReport.Of(1000, rank => rank == 500 && factsOf(rank) is [] ? "" : Fact.Format(factsOf(rank)), _ => "exited");
        Assert.That(Report(rank => [new(FactKind.Receive, (rank + 1) % 1000, 4, "World")]).Split('\n')[1..], Is.EqualTo(new[]
        {
            "ranks 0-999: waits to receive from the rank 1 above, tag 4, on World",
            "cycle of 1000 ranks: 0 -> 1 -> 2 -> 3 -> … -> 999 -> 0",
        }));
        Assert.That(Report(rank => rank % 500 == 0 ? [] : [new(FactKind.Receive, 0, 1, "World"), new(FactKind.HeldMessage, 500, 1, "World")]), Does.Not.Contain("cycle")
            .And.Contain("rank 0: not waiting in Weft\nrank 500: exited\nranks 1-499, 501-999: waits to receive from rank 0").And.Contain("but it came from rank 500"));
        Assert.That(Report(rank => [new(FactKind.Send, rank * 7 % 1000, rank, "World")]).Split('\n'), Has.Length.LessThan(20));
    }

    [Test]
    public void ManyWaitsMakeAFewFacts() => Setup.Default.Run(1, world =>
    {
        for (int tag = 0; tag < 10_000; tag++) world.StartReceive(new int[1], 0, tag);
        Assert.That(Weft.Runtime.Bootstrap.WaitReporter.Gather(world.Channel.Local), Is.EqualTo(new[] { new Fact(FactKind.Receive, 0, 0, "World", Count: 10_000) }));
    });
}
