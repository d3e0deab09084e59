using System.Text.RegularExpressions;

namespace Weft.Tests.Launcher;

/// <summary>Each job takes more than ten seconds, so they run side by side.</summary>
[Platform("Linux")]
[Parallelizable(ParallelScope.All)]
public sealed class StuckTests
{
    private const string End = "The job goes on";

    [Test]
    public void AStuckJobSaysSoOnceAndGoesOn()
    {
        using Command job = Command.StartScenario("-n 8", "stuck", "receive,await,when-all,any,lock,fence,agree,fibers");
        int[] ranks = job.AwaitReady(8);
        Threads.Until(() => job.Errors.Contains(End), "the report");
        Assert.That(job.Errors, Does.StartWith("weftrun: the job seems to be stuck")
            .And.Contain($"Rank 0 waits to receive a message with tag 8 from rank 1 ({Line("receive")}).")
            .And.Contain($"Rank 1 waits to receive a message with tag 8 from rank 0 ({Line("await")}).")
            .And.Contain($"waits for the other ranks in Barrier ({Line("when-all")}).")
            .And.Contain($"tag 2 from rank 0 ({Line("any")}).")
            .And.Contain($"Rank 4 waits to lock rank 0 on window 1 ({Line("lock")}).")
            .And.Contain($"Rank 5 waits for the other ranks in Fence on window 1 ({Line("fence")}).")
            .And.Contain($"Rank 6 waits for the other ranks in Agree, Shrink or CreatePool ({Line("agree")}).")
            .And.Contain($"tag 1 from rank 0 ({Line("async fiber")}).")
            .And.Contain($"tag 2 from rank 0 ({Line("blocking fiber")})."));
        Thread.Sleep(3000);
        Assert.That(Regex.Count(job.Errors, End), Is.EqualTo(1));
        Assert.That(ranks.All(Command.IsRunning));
    }

    [Test]
    public void SoDoesOneThatHasLostARank()
    {
        using Command job = Command.StartScenario("-n 4 --keep-going --transport tcp", "stuck", "receive,await,dispose,die");
        Threads.Until(() => job.Errors.Contains(End), "the report");
        Assert.That(job.Errors, Does.Contain($"waits to send a message with tag 5 to rank 0 ({Line("dispose")}).").And.Contain("Rank 3 has died."));
    }

    [Test]
    public void ASlowJobSaysNothing()
    {
        string[] ways = ["compute", "sleep", "delay", "trickle", "pool"];
        Threads.Run(ways.Length, index => Assert.That(Command.Scenario("-n 2", "slow", ways[index]).Succeeds().Errors, Is.Empty, ways[index]));
    }

    private static string Line(string name) => Repository.MarkedLine("Tests/Scenarios/Standstills.cs", name);
}
