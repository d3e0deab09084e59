using Weft.Tests.Abi;

namespace Weft.Tests.Launcher;

[Platform("Linux")]
[Parallelizable]
public sealed class TimelineTests
{
    private TemporaryFolder _folder = null!;

    private string Flag => $"--trace={_folder["trace.json"]}";

    [SetUp]
    public void MakeFolder() => _folder = new TemporaryFolder();

    [TearDown]
    public void RemoveFolder() => _folder.Dispose();

    [TestCase("shm", "--vnis=1")]
    [TestCase("shm", "--check")]
    [TestCase("tcp", "--vnis=3")]
    [TestCase("ofi", "--thread-model=offload")]
    public void EveryMessageHasItsArrow(string transport, string flag)
    {
        Command.Scenario($"-n 2 {Flag} {flag} {Command.FlagFor(transport)}", "traced", "messages").Succeeds();
        TraceView view = Open();
        view.CheckArrows();
        Assert.That(view.Arrows.Select(arrow => arrow.Received["tag"]).OfType<string>(), Is.EquivalentTo("1 2 3 4 5 6 7 8".Split(' ')));
        IEnumerable<TraceEntry> processes = view.Entries.Where(entry => entry.Name == "process_name");
        Assert.That(processes.Select(entry => $"{entry.Pid}: {entry["name"]![..9]}"), Is.EqualTo((string[])["0: rank 0 on", "1: rank 1 on"]));
    }

    [TestCase("shm", "tour")]
    [TestCase("tcp", "tour")]
    [TestCase("shm", "soak 20000")]
    public void ARichProgramGivesTheSameResultsAndAWholeTimeline(string transport, string scenario)
    {
        Command.Scenario($"-n 3 {Flag} {Command.FlagFor(transport)}", scenario.Split(' ')).Succeeds();
        TraceView view = Open();
        view.CheckArrows();
        Assert.That(view.Totals.GetProperty("droppedEvents").GetInt64(), Is.Zero);
        Assert.That(view.Arrows, Has.Length.EqualTo(view.Spans.Count(span => span.Name == "received")));
    }

    [Test]
    public void EveryKindOfWaitHasASpanOnItsThread()
    {
        Outcome outcome = Command.Scenario($"-n 2 {Flag}", "traced", "waits").Succeeds();
        TraceView view = Open();
        TraceEntry[] waits = [.. view.Spans.Where(span => span is { Pid: 1, Cat: "wait" })];
        Assert.That(waits.Select(wait => $"{wait.Ph} {wait.Name} {wait["peer"]} {wait["tag"]}".TrimEnd()), Is.SupersetOf(
            (string[])["X Receive 0 1", "X Probe 0 2", "X WaitAny 0", "b Receive 0 4", "X Receive 0 5", "X Window lock"]));
        Assert.That(waits.Select(wait => wait.Name), Does.Contain("Allreduce").And.Contain("Barrier"));
        Assert.That(view.Threads[waits.Single(wait => wait["tag"] == "5").Tid], Does.StartWith("Helper"));
        Assert.That(waits.Count(wait => wait.Name == "Window lock"), Is.EqualTo(1));
        Assert.That(outcome.Errors, Does.Match(@"rank 0: \d+%, rank 1: \d+%\nweftrun: the others waited most for rank 0\n$"));
    }

    [Test]
    public void TheProgramsActivitiesAreSpans()
    {
        Command.Scenario($"-n 2 {Flag}", "traced", "activities").Succeeds();
        TraceView view = Open();
        (TraceEntry solve, TraceEntry barrier) = (view.Named("Solve \"é\"", 1).Single(), view.Named("Barrier", 1).Single());
        Assert.That((solve.Ph, solve["cells"], solve["ratio"], solve.Tid), Is.EqualTo(("X", "12", "0.5, 2", barrier.Tid)));
        Assert.That(solve["odd"], Is.EqualTo("Unprintable"));
        Assert.That(barrier.Ts, Is.InRange(solve.Ts, solve.End));
        Assert.That(((string[])["First", "Second", "Roaming"]).Select(name => view.Named(name, 1).Single().Ph), Is.EqualTo((string[])["X", "b", "b"]));
    }

    [Test]
    public void TheProgramsNamesLeaveRoomForWeftsOwn()
    {
        Outcome outcome = Command.Scenario($"-n 2 {Flag} -x WEFT_TRACE_EVENTS=256", "traced", "many-names").Succeeds();
        Assert.That(Open().Named("Barrier", 0), Is.Not.Empty);
        Assert.That(outcome.Errors, Does.Contain("activities found no room for their tags or names"));
    }

    [Test]
    public void JoiningFibersIsNoWaitForAnotherRank()
    {
        Command.Scenario($"-n 1 {Flag}", "traced", "fibers").Succeeds();
        Assert.That(Open().Spans.Select(span => span.Name), Is.SubsetOf((string[])["Leave the job"]));
    }

    [TestCase("shm", "pipeline")]
    [TestCase("shm", "barriers")]
    [TestCase("tcp", "barriers")]
    [TestCase("shm", "listeners")]
    [TestCase("shm", "pool")]
    public void TheRankAtTheRootOfTheWaitsIsNamed(string transport, string how)
    {
        Outcome outcome = Command.Scenario($"-n 6 {Flag} {Command.FlagFor(transport)}", "traced", how).Succeeds();
        Assert.That(outcome.LastError, Is.EqualTo("weftrun: the others waited most for rank 2"), outcome.Errors);
    }

    [Test]
    public void ALongRunKeepsItsStartAndItsEndAndCountsTheRest()
    {
        Outcome outcome = Command.Scenario($"-n 2 {Flag} -x WEFT_TRACE_EVENTS=400", "traced", "ping-pong").Succeeds();
        TraceView view = Open();
        view.CheckArrows();
        Assert.That(view.Arrows.Select(arrow => arrow.Sent["tag"]), Does.Contain("0").And.Contain("999").And.Not.Contain("500"));

        // Each round has a send and a receive, and a wait unless its message had come. Leaving takes a few more.
        int kept = view.Spans.Count(span => span is { Pid: 0, Cat: not "dropped" });
        Assert.That(kept, Is.InRange(390, 400));
        Assert.That(kept + int.Parse(view.Named("dropped events", 0).Single()["count"]!), Is.InRange(2000, 3010));
        Assert.That(outcome.Errors, Does.Match(@"[\d,]+ events were dropped"));
    }

    [TestCase("KILL", "was killed by SIGKILL")]
    [TestCase("INT", "ended the job on SIGINT")]
    public void AJobThatIsEndedShowsTheWaitsThatNeverDid(string signal, string lastLine)
    {
        using var job = new Command(["env", "--default-signal", .. Command.Launcher, "-n", "2", Flag, Repository.Scenarios, "hang"]);
        int[] ranks = job.AwaitReady(2);
        Threads.Until(() => ranks.All(IsAsleep), "the ranks' sleep");
        Command.Signal(signal == "KILL" ? ranks[1] : job.Process.Id, signal);
        Assert.That(job.Finish().LastError, Does.Contain(lastLine));
        Assert.That(Open().Named("Receive", 1).Select(wait => (wait["peer"], wait["unfinished"])), Is.EqualTo(new[] { ("0", "True") }));
    }

    [Test]
    public void ACProgramThatTimesOutLeavesItsTimeline()
    {
        Command.Weftrun("--mpi", "weft", "--timeout", "3", Flag, "-n", "2", NativePrograms.Build("Jobs/endings.c"), "deadlock").Fails("did not end");
        Assert.That(Open().Spans.Where(span => span["unfinished"] is not null).Select(span => (span.Name, span["tag"])), Does.Contain(("Receive", "7")));
    }

    [Test]
    public void TheClockOfAnotherHostIsAligned()
    {
        const int SecondsAhead = 5000;
        Needs.Root();
        string ssh = _folder.Write("ssh", $"#!/bin/sh\nfor last; do :; done\nexec unshare --time --monotonic {SecondsAhead} --fork sh -c \"$last\"\n");
        Command.Run("chmod", "+x", ssh).Succeeds();
        Command.Scenario($"--hosts localhost,elsewhere --ssh {ssh} --transport tcp --iface lo {Flag}", "traced", "ping-pong").Succeeds();
        TraceView view = Open();
        view.CheckArrows();
        Assert.That(view.Spans.Max(span => span.End), Is.LessThan(SecondsAhead * 1e6 / 10));

        // Each message is sent after the last has arrived, so on one clock the two ranks take turns.
        IEnumerable<(string?, int)> sends = view.Spans.Where(span => span.Name == "sent").OrderBy(span => span.Ts).Select(span => (span["tag"], span.Pid));
        Assert.That(sends, Is.EqualTo(Enumerable.Range(0, 2000).Select(turn => ($"{turn / 2}", turn % 2))));
    }

    [Test]
    public void AProgramWithoutWeftLeavesAnEmptyTimeline()
    {
        Assert.That(Command.Weftrun("-n", "2", Flag, "true").Succeeds().Errors, Does.Contain("has nothing from ranks 0-1"));
        Assert.That(Open().Spans, Is.Empty);
    }

    [TestCase("--trace=/no/such/folder/t.json", "--trace: cannot write '/no/such/folder/t.json'")]
    [TestCase("--trace=/dev/null -x WEFT_TRACE_EVENTS=many", "WEFT_TRACE_EVENTS is 'many'")]
    public void AMistakeIsRefusedBeforeTheJobStarts(string flags, string complaint) =>
        Assert.That(Command.Weftrun([.. flags.Split(' '), "echo", "started"]).Fails(complaint).Output, Is.Empty);

    [Test]
    public void AFileThatIsNoTimelineIsNotOverwritten()
    {
        string source = _folder.Write("solver.cs", "// Precious."), unnamed = _folder["timeline"];
        Command.Weftrun("-n", "1", "--trace", source, "true").Fails("would overwrite .*solver.cs");
        Assert.That(File.ReadAllText(source), Is.EqualTo("// Precious."));
        for (int run = 0; run < 2; run++) Command.Weftrun("-n", "1", "--trace", unnamed, "true").Succeeds();
    }

    // Its main thread, which has nothing but the receive left to do. A lock in the runtime would hold it only for a moment.
    private static bool IsAsleep(int process) => Enumerable.Range(0, 20).All(_ =>
    {
        Thread.Sleep(10);
        return File.ReadAllText($"/proc/{process}/stat").Contains(") S", StringComparison.Ordinal);
    });

    private TraceView Open() => new(_folder["trace.json"]);
}
