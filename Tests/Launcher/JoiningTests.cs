using Weft.Launch;
using Weft.Launcher;

namespace Weft.Tests.Launcher;

/// <summary>Which process is the rank, and how it reaches the launcher.</summary>
[Platform("Linux")]
public sealed class JoiningTests
{
    private const string Subprocess = "import subprocess, sys; subprocess.run(sys.argv[1:], check=True)";

    // Each puts something of the wrapper's own where PMI_FD was, and fails if the program writes to it.
    private const string Replacing = """
        import os, socket, subprocess, sys, tempfile
        number = int(os.environ["PMI_FD"])
        kept = os.dup(number)
        file = tempfile.TemporaryFile()
        ours, theirs = socket.socketpair()
        os.dup2((file if sys.argv[1] == "file" else theirs).fileno(), number)
        code = subprocess.run(sys.argv[2:], pass_fds=[number]).returncode
        theirs.send(b"!")
        assert os.fstat(file.fileno()).st_size == 0 and ours.recv(100) == b"!", "it was written to"
        sys.exit(code)
        """;

    private static string[] Meet => [Repository.Dotnet, Repository.Scenarios, "meet"];

    [SetUp]
    public void NeedsPython() => Needs.Program("python3", "python3");

    [Test]
    public void RanksJoinThoughAWrapperClosedTheirDescriptors() =>
        Assert.That(
            Command.Weftrun(["-n", "2", "python3", "-c", $"{Subprocess}; {Subprocess}", .. Meet]).Succeeds().Output,
            Is.EqualTo("2 ranks met\n2 ranks met\n"));

    [Test]
    public void ADescriptorThatIsNotTheLaunchersIsNeverTouched([Values("file", "socket")] string kind)
    {
        Assert.That(Command.Weftrun(["-n", "2", "python3", "-c", Replacing, kind, .. Meet]).Succeeds().Output, Is.EqualTo("2 ranks met\n"));
        Needs.Program("mpiexec.mpich", "mpich");
        Outcome underHydra = Command.Run(["mpiexec.mpich", "-hosts", "127.0.0.1", "-n", "1", "python3", "-c", Replacing, kind, .. Meet]);
        Assert.That(underHydra.Fails("is not the launcher's socket").Errors, Does.Not.Contain("it was written to"));
    }

    [Test]
    public void AChildOfARankIsAJobOfItsOwn([Values("0", "1")] string portable) => Assert.That(
        Command.Run([$"WEFT_PORTABLE={portable}", .. Command.Launcher, "-n", "2", Repository.Scenarios, "parent"]).Succeeds().Lines,
        Is.EqualTo(new[] { "2 ranks met", "1 ranks met", "1 ranks met", "1 ranks met" }));

    [Test]
    public void AnotherLauncherMayStandBetween()
    {
        Needs.Program("mpiexec.mpich", "mpich");
        Assert.That(
            Command.Weftrun(["mpiexec.mpich", "-hosts", "127.0.0.1", "-n", "3", .. Meet]).Succeeds().Output,
            Is.EqualTo("3 ranks met\n"));
    }

    [Test]
    public void MicrosoftsLauncherIsNamed() =>
        Command.Run(["PMI_PORT=8677", "PMI_RANK=0", "PMI_SIZE=2", .. Meet]).Fails("MS-MPI.*use weftrun");

    [Test]
    public void WhatIsNotServedGetsAnErrorCodeAndValuesKeepTheirSpaces()
    {
        List<PmiLine> replies = [];
        var server = new PmiServer([new PlacedRank("host", 0)], [0], (_, reply) => replies.Add(new PmiLine(reply)));
        string[] requests =
        [
            "cmd=put kvsname=k key=a value=two  words=x", "cmd=get kvsname=k key=a",
            "cmd=publish_name service=s port=p", "cmd=lookup_name service=s", "cmd=unpublish_name service=s", "cmd=lookup_name service=s",
            "mcmd=spawn", "totspawns=2", "spawnssofar=1", "endcmd", "mcmd=spawn", "totspawns=2", "spawnssofar=2", "endcmd",
        ];
        Assert.That(requests.Select(request => server.Serve(0, new PmiLine(request))).ToList(), Is.All.Null);
        Assert.That(replies.Select(reply => reply.IsSuccess), Is.EqualTo(new[] { true, true, true, true, true, false, false }));
        Assert.That(
            (replies[1].Text.Split(" value=")[1], replies[3]["port"], replies[6].Command),
            Is.EqualTo(("two  words=x", "p", "spawn_result")));
    }
}
