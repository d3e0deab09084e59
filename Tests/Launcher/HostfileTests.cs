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
    [TestCase("n[1-2]\nm[08-09, 11]-ib slots=2\nk[1-2]:3\nj*4", "n1=1 n2=1 m08-ib=2 m09-ib=2 m11-ib=2 k1=3 k2=3 j=4")]
    [TestCase("a\nb\nA\na", "a=3 b=1")]
    [TestCase("fe80::1\n[::2]:3\n10.0.0.1:2", "fe80::1=1 ::2=3 10.0.0.1=2")]
    [TestCase("# all\r\n\r\n\ta\tslots=2\t# two\r  b : 3 \u00A0\n\uFEFFc\u200B\n\x1A", "a=2 b=3 c=1")]
    public void EveryFormatReadsTheSameInEveryEncoding(string text, string expected)
    {
        foreach (Encoding encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
        {
            foreach (byte[] mark in (byte[][])[[], encoding.GetPreamble()])
            {
                Assert.That(
                    string.Join(' ', Hostfile.Parse([.. mark, .. encoding.GetBytes(text)], "hosts").Entries.Select(host => $"{host.Key}={host.Value}")),
                    Is.EqualTo(expected));
            }
        }
    }

    [TestCase("a\r\n\r\nb:0", "hosts, line 3: '0' is not a number of slots")]
    [TestCase("a slots=many", "line 1: 'many' is not")]
    [TestCase("a\nb:2 slots=2", "line 2: the slots are given twice")]
    [TestCase("a cores=2", "line 1: 'cores=2' is not understood")]
    [TestCase("a 99999999999", "line 1")]
    [TestCase("slots=2", "line 1: 'slots=2' does not name a host")]
    [TestCase("a\nn[2-1]", "line 2: '2-1' in 'n[2-1]' is not")]
    [TestCase("n[1-2", "line 1: 'n[1-2' has a bracket")]
    [TestCase("n[1-9999][1-9999]", "line 1: 'n[1-9999][1-9999]' names more than")]
    [TestCase("n{1..2}", "line 1: 'n{1..2}' does not name a host")]
    [TestCase("a,4", "line 1: 'a,4' does not name a host")]
    [TestCase("^a", "line 1: '^a' does not name a host")]
    [TestCase("a slots=4 max_slots=2", "line 1: it has 4 slots, but max_slots is 2")]
    [TestCase("# nothing", "names no host")]
    public void ABadLineIsReportedWithItsNumber(string text, string complaint) =>
        Assert.That(
            () => Hostfile.Parse(Encoding.UTF8.GetBytes(text), "hosts"),
            Throws.TypeOf<LaunchException>().With.Message.Contains(complaint));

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
