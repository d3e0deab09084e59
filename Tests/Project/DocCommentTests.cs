using System.Reflection;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Weft.Tests.Project;

/// <summary>Reads the XML files that go into the packages, as an editor does.</summary>
public sealed partial class DocCommentTests
{
    private const BindingFlags Declared = BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private static readonly Dictionary<string, XElement> Comments = new[] { "Weft.xml", "Weft.MpiNet.xml" }
        .SelectMany(file => XDocument.Load(Path.Join(AppContext.BaseDirectory, file)).Descendants("member"))
        .ToDictionary(member => (string)member.Attribute("name")!);

    // The compiler refuses a public member that has no comment at all, but accepts an empty one.
    [Test]
    public void EveryPublicMemberHasASummary([Values(typeof(Mpi), typeof(MPI.Environment))] Type ofPackage)
    {
        string[] members = [.. ofPackage.Assembly.GetExportedTypes().SelectMany(PublicNamesOf)];
        Assert.That(members, Has.Length.GreaterThan(200));
        Assert.That(members.Where(name => string.IsNullOrWhiteSpace(SummaryOf(name))), Is.Empty);
    }

    [Test]
    public void EveryMethodSaysWhetherItIsCollective(
        [Values(typeof(Communicator), typeof(Window<>), typeof(ParallelFile), typeof(Topology), typeof(CartesianTopology))] Type type)
    {
        string[] methods = [.. PublicNamesOf(type).Where(name => name.StartsWith("M:", StringComparison.Ordinal))];
        Assert.That(methods, Is.Not.Empty);
        Assert.That(methods.Where(name => !SaysWhetherCollective().IsMatch(SummaryOf(name) ?? "")), Is.Empty);
    }

    // A misspelt name in the path of an <include> selects nothing, and the compiler does not warn of that.
    [Test]
    public void EveryIncludeNamesSharedTextAndIsExpanded()
    {
        string folder = Repository.At("Runtime/Api");
        IEnumerable<string> shared =
            XDocument.Load(Path.Join(folder, "SharedDocs.xml")).Root!.Elements().Select(part => part.Name.LocalName);
        IEnumerable<string> named = Directory.GetFiles(folder)
            .SelectMany(File.ReadLines)
            .Where(line => line.Contains("<include file=", StringComparison.Ordinal))
            .SelectMany(line => SharedName().Matches(line).Select(match => match.Groups[1].Value));
        Assert.That(named.Distinct(), Is.EquivalentTo(shared));
        Assert.That(Comments.Values.Descendants("include"), Is.Empty);
    }

    /// <summary>The names in the XML of a type and of its public members. Overloads are not told apart.</summary>
    private static IEnumerable<string> PublicNamesOf(Type type)
    {
        string prefix = type.FullName!.Replace('+', '.');
        HashSet<string> members = [.. type.GetMembers(Declared).Select(member => $"{prefix}.{member.Name.Replace('.', '#')}")];
        return Comments.Keys.Where(name => members.Contains(Signature().Replace(name[2..], ""))).Append($"T:{prefix}");
    }

    private static string? SummaryOf(string name)
    {
        if (!Comments.TryGetValue(name, out XElement? comment)) return null;
        if (comment.Element("summary") is { } summary) return Regex.Replace(summary.Value, @"\s+", " ").Trim();
        return (string?)comment.Element("inheritdoc")?.Attribute("cref") is { } source ? SummaryOf(source) : null;
    }

    [GeneratedRegex(@"^Collective\b|is not collective\.")]
    private static partial Regex SaysWhetherCollective();

    [GeneratedRegex(@"(``\d+)?(\(.*)?$")]
    private static partial Regex Signature();

    [GeneratedRegex(@"//(\w+)")]
    private static partial Regex SharedName();
}
