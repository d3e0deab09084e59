using System.Text.RegularExpressions;

namespace Weft.Tests.Abi;

/// <summary>What the library exports, beside MPICH's and beside the manual.</summary>
[Platform("Linux")]
public sealed class ExportTests
{
    private const string Mpich = "/usr/lib/x86_64-linux-gnu/libmpich.so.12";

    // ULFM's calls that MPICH 4.0 lacks.
    private static readonly string[] Newer = ["MPIX_Comm_get_failed", "MPIX_Comm_ack_failed", "MPIX_Comm_is_revoked"];

    private static string[] LeftOut =>
    [
        .. File.ReadLines(Repository.At("Abi/left-out.txt"))
            .SelectMany(line => line.Split('#')[0].Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Select(item => item.Split(':')[0]),
    ];

    [Test]
    public void ItHasMpichsSymbolsAndNoOthers()
    {
        // The strings of mpichversion.
        IEnumerable<string> wanted = SymbolsOf(Mpich).Where(name => !name.StartsWith("MPII_Version_", StringComparison.Ordinal));
        string[] ours = SymbolsOf(NativePrograms.Library);
        Assert.That(wanted.Except(ours), Is.Empty);
        Assert.That(ours.Except(wanted), Is.SubsetOf(Newer.Concat(Newer.Select(name => $"P{name}"))));
        Assert.That(ours, Has.Length.GreaterThan(1200));
    }

    [Test]
    public void TheManualListsWhatIsLeftOut()
    {
        string section = File.ReadAllText(Repository.At("docs/c-and-fortran.md")).Split("## Left out")[1].Split("\n## ")[0];
        string table = string.Concat(section.Split('\n').Where(line => line.StartsWith('|')));
        string[] patterns = [.. Regex.Matches(table, @"`([\w*]+)`").Select(match => $"^{match.Groups[1].Value.Replace("*", ".*", StringComparison.Ordinal)}$")];
        string[] exported = SymbolsOf(NativePrograms.Library, kind: "T");
        Assert.That(exported.Where(name => patterns.Any(pattern => Regex.IsMatch(name, pattern))), Is.EquivalentTo(LeftOut));
        Assert.That(patterns.Where(pattern => !LeftOut.Any(name => Regex.IsMatch(name, pattern))), Is.Empty);
    }

    [Test]
    public void EachThatIsLeftOutSaysSoByName()
    {
        string[] lines = Command.Run(
            [.. NativePrograms.OnWeft(1, "."), NativePrograms.Build("Jobs/left-out.c", "-Wl,--no-as-needed"), .. LeftOut]).Succeeds().Lines;
        Assert.That(
            lines,
            Is.EqualTo(LeftOut.Select(name => $"44 {name}: unsupported operation: Weft's library does not have this function")));
    }

    private static string[] SymbolsOf(string library, string? kind = null)
    {
        NativePrograms.Need();
        IEnumerable<string[]> rows = Command.Run("nm", "-D", "--defined-only", library).Succeeds().Lines.Select(line => line.Split(' '));
        return [.. rows.Where(row => kind is null || row[1] == kind).Select(row => row[2])];
    }
}
