namespace Weft.Tests.Launcher;

/// <summary>Which file a name stands for, and what is said when it cannot run.</summary>
[Platform("Linux")]
public sealed class ProgramSearchTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Test]
    public void EachProgramIsFoundInItsOwnFolder()
    {
        foreach (string place in (string[])["ocean", "air", "."]) Script($"{place}/model", $"#!/bin/sh\necho $PMI_RANK {place}\n");
        Outcome outcome = Run("-wdir", "ocean", "./model", ":", "-wdir", "air", "./model", ":", "-wdir", "/usr", "./model");
        Assert.That(outcome.Succeeds().Lines.Order(), Is.EqualTo(new[] { "0 ocean", "1 air", "2 ." }));
    }

    [Test]
    public void ABareNameIsFoundOnThePathFirst()
    {
        Script("uname", "#!/bin/sh\necho the script\n");
        Script("only-here", "#!/bin/sh\necho the script\n");
        _folder.Write("plain/uname", "not executable");
        Outcome outcome = Run("-x", "PATH=plain:/usr/bin:/bin", "uname").Succeeds();
        Assert.That(outcome.Output, Is.EqualTo("Linux\n"));
        Assert.That(outcome.Errors, Does.Contain("write ./uname"));
        Assert.That(
            Run("-x", "PATH=.:/usr/bin", "uname", ":", "only-here", ":", "./uname").Succeeds().Lines,
            Is.EqualTo(Enumerable.Repeat("the script", 3)));
    }

    [TestCase("#!/bin/sh\r\necho hi\r\n", "ends in CR LF, so its interpreter is read as '/bin/sh'")]
    [TestCase("#!/usr/bin/env bash\r\necho hi\r\n", "ends in CR LF, so its interpreter is read as '/usr/bin/env bash'")]
    [TestCase("#! /no/such/python -u\n", "its interpreter /no/such/python does not exist")]
    [TestCase("MZ\0\0", "not a program for this system")]
    public void AProgramThatCannotRunIsExplained(string text, string cause) =>
        Assert.That(Run(Script("broken", text)).Fails(".").LastError, Does.Contain(cause));

    [Test]
    public void AScriptNeedsNoFirstLine() => Assert.That(Run(Script("bare", "echo $1\n"), "hi").Succeeds().Output, Is.EqualTo("hi\n"));

    private string Script(string name, string text)
    {
        Command.Run("chmod", "+x", _folder.Write(name, text)).Succeeds();
        return _folder[name];
    }

    private Outcome Run(params string[] arguments) => Command.Run(["env", "-C", _folder.Path, .. Command.Launcher, .. arguments]);
}
