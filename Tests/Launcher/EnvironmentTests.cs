namespace Weft.Tests.Launcher;

/// <summary>The places where jobs really run. Each works, or stops with the cause and the remedy.</summary>
[Platform("Linux")]
public sealed class EnvironmentTests
{
    [Test]
    public void ThirtyTwoRanksNeedNoRoomInDevShm()
    {
        Needs.Root();
        Meets(
            32, "shm", "unshare", "--mount", "sh", "-ec",
            "mount -t tmpfs -o size=64m tmpfs /dev/shm; head -c 63m /dev/zero >/dev/shm/full; exec \"$@\"", "-");
    }

    [Test]
    public void LargeMessagesArriveWhereCopiesBetweenProcessesAreDenied()
    {
        using var folder = new TemporaryFolder();
        string deny = Command.Denying("process_vm_readv", "process_vm_writev", folder);
        Command.Run([deny, .. Command.Launcher, "-n", "3", Repository.Scenarios, "soak", "200000"]).Succeeds();
    }

    // The variable gives the runtime the count that a quota of one core would.
    [Test]
    public void MoreCoresThanTheQuotaAreNoProblem() => Meets(4, "shm", "DOTNET_PROCESSOR_COUNT=1");

    [Test]
    public void AHostNameNeedNotResolve([ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        using var hosts = new VirtualHosts(1);
        Meets(3, transport, hosts.On(1, "unshare", "--uts", "sh", "-ec", "hostname no-such-host.invalid; exec \"$@\"", "-"));
    }

    [Test]
    public void FewDescriptorsAreEnoughOrAreNamed([Values("shm", "tcp")] string transport)
    {
        Meets(4, transport, "prlimit", "--nofile=128");
        Command.Run(["prlimit", "--nofile=128", .. Command.Launcher, "-n", "60", Command.FlagFor(transport), Repository.Scenarios, "meet"]).Fails("ulimit -n");
    }

    [Test]
    public void ALauncherWithNoDescriptorLeftStillEndsTheJob()
    {
        const string Script = """
            [ "$PMI_RANK" = 1 ] || exec sleep 600
            until [ "$(grep -lxs exit /proc/$PPID/task/*/comm | wc -l)" = 2 ]; do sleep 0.05; done
            prlimit --pid $PPID --nofile=8
            exit 7
            """;
        Command.Run([.. Command.Launcher, "-n", "2", "sh", "-c", Script]).Fails("rank 1 .* exited with code 7");
    }

    [Test]
    public void AnotherUserRunsFromAPathWithSpacesAndAccents([ValueSource(typeof(Command), nameof(Command.Transports))] string transport)
    {
        Needs.Root();
        using var folder = new TemporaryFolder();
        string home = Directory.CreateDirectory(folder["été à Zürich"]).FullName;
        Command.Run(
            "sh", "-ec", "cp -r \"$1\"/. \"$2\"/. \"$0\"; mkdir \"$0/runtime\"; chmod -R a+rwX \"$0/..\"", home,
            Path.GetDirectoryName(Repository.Weftrun)!, Path.GetDirectoryName(Repository.Scenarios)!).Succeeds();

        // The runtime may lie in root's home, so this user is shown it elsewhere.
        const string Script = """
            mount --bind "$1" "$0/runtime"
            cd "$0"
            export HOME="$0" TMPDIR="$0" DOTNET_ROOT="$0/runtime" PATH="$0/runtime:/usr/bin:/bin"
            unset DOTNET_HOST_PATH
            exec setpriv --reuid 65534 --regid 65534 --clear-groups dotnet weftrun.dll -n 3 "$2" "$0/Scenarios.dll" meet
            """;
        Assert.That(
            Command.Run("unshare", "--mount", "sh", "-ec", Script, home, Repository.DotnetRoot, Command.FlagFor(transport)).Succeeds().Output,
            Is.EqualTo("3 ranks met\n"));
    }

    [Test]
    public void TheContractHoldsWithoutLinuxCalls()
    {
        Outcome outcome = Command.Run(
            "WEFT_PORTABLE=1", Repository.Dotnet, "test", typeof(Setup).Assembly.Location, "--filter",
            "FullyQualifiedName~Weft.Tests.Contract&FullyQualifiedName!~Fabric&FullyQualifiedName~-Auto-");
        Assert.That(outcome.Succeeds().Output, Does.Match(@"Failed: +0, Passed: +\d{3}"));
    }

    [Test]
    public void AShortSoakLosesNothing([ValueSource(typeof(Command), nameof(Command.Transports))] string transport) =>
        Assert.That(
            Command.Scenario($"-n 3 --vnis 2 {Command.FlagFor(transport)}", "soak", "200000").Succeeds().Output,
            Does.Contain("messages intact"));

    private static void Meets(int ranks, string transport, params string[] prefix) =>
        Assert.That(
            Command.Run([.. prefix, .. Command.Launcher, "-n", $"{ranks}", Command.FlagFor(transport), Repository.Scenarios, "meet"]).Succeeds().Output,
            Is.EqualTo($"{ranks} ranks met\n"));
}
