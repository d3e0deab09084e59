namespace Weft.Tests.Abi;

/// <summary>NetPIPE's integrity mode, from Debian's netpipe-mpich2.</summary>
[Platform("Linux")]
public sealed class NetpipeTests
{
    private readonly Judge _judge = new("NetPIPE", seconds: 60);

    // Plain, preposted, synchronous and streaming. Its -z takes -1 for any source, which is no rank in this ABI.
    private static IEnumerable<string> Modes => Judge.Choose(() => ["-p0", "-a", "-S", "-s"], "-a");

    [OneTimeTearDown]
    public void Report() => _judge.Report();

    [Test]
    public void EveryByteArrives([ValueSource(nameof(Modes))] string mode)
    {
        Needs.Program("NPmpich2", "netpipe-mpich2");
        static bool Passes(Outcome outcome) =>
            outcome.ExitCode == 0 && outcome.Errors.Split("Integrity check passed").Length > 30 && !outcome.Errors.Contains("failed");
        _judge.Try(["NPmpich2", "-i", "-n", "20", "-u", "4000000", mode], 2, Passes);
    }
}
