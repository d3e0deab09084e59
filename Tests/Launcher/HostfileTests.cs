using System.Text;
using Weft.Launch;
using Weft.Launcher;

namespace Weft.Tests.Launcher;

public sealed class HostfileTests
{
    [TestCase("a:2\nb", "a=2 b=1")]
    [TestCase("a:2 binding=user:0,1 user=me\nb:3", "me@a=2 b=3")]
    [TestCase("a slots=2 max_slots=8\nb max-slots=3\nc slots = 4", "a=2 b=3 c=4")]
    [TestCase("a 2\nb 4,0x1,0x2", "a=2 b=4")]
    [TestCase("a\nb\nA\na", "a=3 b=1")]
    [TestCase("fe80::1\n[::2]:3\n10.0.0.1:2", "fe80::1=1 ::2=3 10.0.0.1=2")]
    [TestCase("# all\r\n\r\n\ta\tslots=2\t# two\r  b : 3 \u00A0\n\uFEFFc\u200B\n\x1A", "a=2 b=3 c=1")]
    public void EveryFormatReadsTheSameInEveryEncoding(string text, string expected)
    {
        foreach (Encoding encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
        {
            foreach (byte[] mark in (byte[][])[[], encoding.GetPreamble()])
            {
                Assert.That(string.Join(' ', Hostfile.Parse([.. mark, .. encoding.GetBytes(text)], "hosts").Entries.Select(host => $"{host.Key}={host.Value}")), Is.EqualTo(expected));
            }
        }
    }

    [TestCase("a\r\n\r\nb:0", "hosts, line 3: '0' is not a number of slots")]
    [TestCase("a slots=many", "line 1: 'many' is not")]
    [TestCase("a\nb:2 slots=2", "line 2: the slots are given twice")]
    [TestCase("a cores=2", "line 1: 'cores=2' is not understood")]
    [TestCase("a 99999999999", "line 1")]
    [TestCase("slots=2", "line 1: 'slots=2' does not name a host")]
    [TestCase("# nothing", "names no host")]
    public void ABadLineIsReportedWithItsNumber(string text, string complaint) =>
        Assert.That(() => Hostfile.Parse(Encoding.UTF8.GetBytes(text), "hosts"), Throws.TypeOf<LaunchException>().With.Message.Contains(complaint));

    [TestCase("-n 5 -hosts a:2,b x", "a a b a a")]
    [TestCase("--hosts a:2,b x", "a a b")]
    [TestCase("-np 5 -ppn 2 -H a,b x", "a a b b a")]
    [TestCase("-machinefile FILE -n 1 x : -n 3 y", "p p q p")]
    [TestCase("-host a -n 1 x : -host -b -n 2 y", "a -b -b")]
    [TestCase("-n 2 x", "localhost localhost")]
    public void ADryRunPrintsThePlacement(string arguments, string hosts)
    {
        using var folder = new TemporaryFolder();
        Outcome outcome = Command.Weftrun(["--dry-run", .. arguments.Replace("FILE", folder.Write("hosts", "p\nq\np\n")).Split(' ')]);
        Assert.That(outcome.Succeeds().Lines, Is.EqualTo(hosts.Split(' ').Select((host, rank) => $"{rank} {host}")));
    }

    [Test]
    public void TheProcessMappingSurvivesItsText()
    {
        var random = new Random(1);
        for (int round = 0; round < 500; round++)
        {
            int[] hosts = [.. Enumerable.Range(0, random.Next(1, 12)).SelectMany(_ => Enumerable.Repeat(random.Next(4), random.Next(1, 4)))];
            Assert.That(ProcessMapping.Parse(ProcessMapping.Format(hosts), hosts.Length), Is.EqualTo(hosts));
        }

        Assert.That(ProcessMapping.Parse("(vector,(0,2,1))", 5), Is.EqualTo(new[] { 0, 1, 0, 1, 0 }));
        Assert.That(ProcessMapping.Format([.. Enumerable.Range(0, 10_000).Select(rank => rank / 100)]), Is.EqualTo("(vector,(0,100,100))"));
    }
}
