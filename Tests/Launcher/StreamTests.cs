using System.Security.Cryptography;

namespace Weft.Tests.Launcher;

[Platform("Linux")]
public sealed class StreamTests
{
    [Test]
    public void OutputComesInWholeTaggedLinesAndAnUnfinishedOneIsKept()
    {
        using var folder = new TemporaryFolder();
        Outcome outcome = Command.Scenario($"-n 3 --tag-output --output-dir {folder.Path}", "chatter").Succeeds();
        Assert.That(outcome.Lines.Order(), Is.EqualTo(Enumerable.Range(0, 60).Select(line => $"[{line / 20}] {new string((char)('0' + (line / 20)), 10_000)}")));
        Assert.That(outcome.Errors.Split('\n').Order(), Is.EqualTo(new[] { "[0] unfinished 0", "[1] unfinished 1", "[2] unfinished 2" }));
        Assert.That((new FileInfo(folder["2.out"]).Length, File.ReadAllText(folder["1.err"])), Is.EqualTo((200_020L, "unfinished 1")));
    }

    [Test]
    public void InputReachesRankZeroByteForByteAndTheOthersSeeItsEnd([Values("0", "1")] string portable)
    {
        byte[] input = Data.Bytes(20_000_000);
        using var job = new Command([$"WEFT_PORTABLE={portable}", .. Command.Launcher, "-n", "2", Repository.Scenarios, "digest"]);
        job.Process.StandardInput.BaseStream.Write(input);
        Assert.That(job.Finish().Succeeds().Lines.Order(), Is.EqualTo(new[] { $"0 {Convert.ToHexString(SHA256.HashData(input))}", $"1 {Convert.ToHexString(SHA256.HashData([]))}" }));
    }

    [Test]
    public void AClosedPipeEndsTheJobQuietly() =>
        Assert.That(Command.Run(["sh", "-c", "\"$0\" \"$1\" -n 2 yes | head -n 1", .. Command.Launcher]), Is.EqualTo(new Outcome(0, "y\n", "")));

    [Test]
    public void ASlowReaderLosesNothing() =>
        Assert.That(Command.Run(["sh", "-c", "\"$0\" \"$1\" -n 2 seq 20000 | (sleep 3; wc -l)", .. Command.Launcher]).Output.Trim(), Is.EqualTo("40000"));
}
