using System.Text.Json;

namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class LaunchTests
{
    private const string Program = """
        using Weft;

        using var mpi = Mpi.Init();
        int sum = mpi.World.Allreduce(mpi.World.Rank, Op.Sum);
        if (mpi.World.Rank == 0) Console.WriteLine($"sum {sum}");
        """;

    [TestCase("Hello", "Hello from rank 3 of 4")]
    [TestCase("Ring", "the token is 10000")]
    [TestCase("Pi", "4 ranks found pi = 3.14159265")]
    public void ASampleRuns(string name, string says) =>
        Assert.That(Command.Weftrun("-n", "4", Repository.Sample(name)).Succeeds().Output, Does.Contain(says));

    [Test]
    public void WithoutALauncherAProgramIsRankZeroOfOne() =>
        Assert.That(Command.Run(Repository.Dotnet, Repository.Sample("Hello")).Succeeds().Output, Does.StartWith("Hello from rank 0 of 1"));

    [Test]
    public void ExecutablesRunByPathOrFromThePath()
    {
        Assert.That(Command.Weftrun("-np", "2", Repository.Sample("Hello")[..^".dll".Length]).Succeeds().Lines, Has.Length.EqualTo(2));
        Assert.That(Command.Weftrun("-n", "2", "echo", "hi").Succeeds().Output, Is.EqualTo("hi\nhi\n"));
    }

    [Test]
    public void AProjectAndItsFolderAreBuiltAndABrokenOneStartsNothing()
    {
        using var folder = new TemporaryFolder();
        string project = folder.Write("my café/App.csproj", $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings></PropertyGroup>
              <ItemGroup><Reference Include="{typeof(Mpi).Assembly.Location}" /></ItemGroup>
            </Project>
            """);
        folder.Write("my café/Program.cs", Program);
        Assert.That(Command.Weftrun("-n", "2", project, ":", "-n", "1", folder["my café"]).Succeeds().Output, Is.EqualTo("sum 3\n"));
        Assert.That(Directory.GetDirectories(folder["my café/bin"]).Select(Path.GetFileName), Is.EqualTo(new[] { "Release" }));
        folder.Write("my café/Program.cs", "nonsense");
        Assert.That(Command.Weftrun("-n", "2", project).Fails("(?s)error CS.*did not build").Output, Is.Empty);
    }

    [Test]
    public void ASingleFileNeedsNoReference()
    {
        using var folder = new TemporaryFolder();
        Assert.That(Command.Weftrun("-n", "3", folder.Write("sum.cs", Program)).Succeeds().Output, Is.EqualTo("sum 3\n"));
    }

    [Test]
    public void EachProgramGetsItsOwnArgumentsVariablesAndFolder()
    {
        string[] awkward = ["-n", "--help", "a b", "", "'\"$x`", "@file"];
        Outcome outcome = Command.Weftrun(
            ["-genv", "GIVEN", "-all", Repository.Scenarios, "echo", .. awkward, ":", "-env", "GIVEN", "a=b c", "-wdir", "/usr", Repository.Scenarios, "echo"]);
        Assert.That(
            outcome.Succeeds().Lines.Order().Select(line => JsonSerializer.Deserialize<string[]>(line)),
            Is.EqualTo(new string[][] { ["0", Repository.Root, "-all", .. awkward], ["1", "/usr", "a=b c"] }));
    }

    [Test]
    public void BindingGivesEachRankOneProcessor() =>
        Assert.That(
            Command.Weftrun("-n", "2", "--map-by", "socket", "--bind-to", "hwthread", "nproc").Succeeds().Output,
            Is.EqualTo("1\n1\n"));

    [Test]
    public void AnOptionBeforeOneProgramIsItsOwn()
    {
        string[] show = ["sh", "-c", "echo $PMI_RANK $GIVEN $WEFT_LOCK $(nproc)"];
        Outcome outcome = Command.Weftrun(
            ["-x", "GIVEN=a", "--lock", "mcs", "--bind-to", "none", .. show, ":", "-x", "GIVEN=b", "--lock", "mutex", "--bind-to", "hwthread", .. show, ":", .. show]);
        string all = Command.Run("nproc").Output.Trim();
        Assert.That(outcome.Succeeds().Lines.Order(), Is.EqualTo(new[] { $"0 a mcs {all}", "1 b mutex 1", $"2 a mcs {all}" }));
    }

    [Test]
    public void WhatHasNoEffectIsOnlyAWarning()
    {
        Outcome outcome = Command.Weftrun(
            "-x", "NOT_SET_ANYWHERE", "--mca", "btl", "^openib", "--bind-to", "package", "sh", "-c",
            "echo ${NOT_SET_ANYWHERE-unset}").Succeeds();
        Assert.That(outcome.Output, Is.EqualTo("unset\n"));
        Assert.That(
            outcome.Errors,
            Does.Contain("NOT_SET_ANYWHERE: that variable is not set").And.Contain("--mca btl ^openib is a setting of Open MPI"));
    }

    [TestCase("-n 0 true", "-n is '0'; valid values are 1 to")]
    [TestCase("-n many true", "-n is 'many'")]
    [TestCase("-n", "-n needs a value")]
    [TestCase("-n 2", "no program")]
    [TestCase("--wat true", "unknown option '--wat'")]
    [TestCase("--transport udp true", "--transport is 'udp'; valid values are auto, shm, tcp, ofi")]
    [TestCase("--timeout soon true", "--timeout is 'soon'")]
    [TestCase("no-such-program", "cannot start rank 0, no-such-program")]
    [TestCase("missing.dll", "missing.dll does not exist")]
    [TestCase("./README.md", "Permission denied")]
    [TestCase("-wdir /no/such true", "/no/such does not exist")]
    [TestCase("-f /no/such true", "cannot read the hostfile /no/such")]
    public void BadInputIsRefusedWithItsCause(string arguments, string complaint) => Command.Weftrun(arguments.Split(' ')).Fails(complaint);

    [Test]
    public void HelpShowsTheUsageAndTheValidValues() =>
        Assert.That(Command.Weftrun("--help").Succeeds().Output, Does.Contain("weftrun -n 4 [options] PROGRAM").And.Contain("hmcs-usc"));
}
