using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Weft.Tests;

/// <summary>A C# block of the manual, and the console block after it that shows it running, if there is one.</summary>
/// <remarks>
/// A block that calls Mpi.Init or Mpi.RunLocal is a whole program. Any other is the end of one that has `mpi` and `world`.
/// A hidden comment before it, "given: ...", declares whatever else it needs.
/// A hidden "any order" before a console block says that the order of its lines is left to chance.
/// </remarks>
internal sealed record ManualExample(string Page, FencedBlock Code, FencedBlock? Session)
{
    private const string GivenMark = "given:", Prompt = "$ ";

    private static readonly Regex SourceName = new(@"\b([\w-]+)\.cs\b");

    // This Roslyn is older than the SDK's, and knows C# 14 as its preview.
    private static readonly CSharpParseOptions Language = new(LanguageVersion.Preview);

    private static readonly string[] ImplicitUsings =
        ["System", "System.Collections.Generic", "System.IO", "System.Linq", "System.Net.Http", "System.Threading", "System.Threading.Tasks"];

    /// <summary>What weftrun references for a single file, and the MPI.NET package.</summary>
    private static readonly string[] Libraries =
    [
        .. Directory.GetFiles(Path.GetDirectoryName(Repository.Weftrun)!, "*.dll")
            .Where(path => Path.GetFileName(path) is not ("weftrun.dll" or "System.CommandLine.dll")),
        typeof(MPI.Communicator).Assembly.Location,
    ];

    private static readonly MetadataReference[] References =
    [
        .. Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*.dll").Where(IsManaged).Concat(Libraries)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    public bool IsWholeProgram => Regex.IsMatch(Code.Text, @"\bMpi\.(Init|RunLocal)");

    public bool NeedsHosts => Commands.Any(command => Regex.IsMatch(command, " (--?host|-H |-f )"));

    public bool PrintsInAnyOrder => Session!.Comment == "any order";

    public string[] ExpectedLines => [.. SessionLines.Where(line => !line.StartsWith(Prompt, StringComparison.Ordinal))];

    /// <summary>The commands of the console block, with the built program in place of its source.</summary>
    public string Script => SourceName.Replace(string.Join('\n', Commands), "$1.dll");

    private string[] SessionLines => Session!.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    private IEnumerable<string> Commands => SessionLines.Where(line => line.StartsWith(Prompt, StringComparison.Ordinal)).Select(line => line[Prompt.Length..]);

    public static IEnumerable<ManualExample> In(ManualPage page)
    {
        FencedBlock[] blocks = [.. page.Blocks];
        foreach ((int index, FencedBlock block) in blocks.Index().Where(entry => entry.Item.Language == "csharp"))
        {
            var example = new ManualExample(page.Name, block, Session: null);
            FencedBlock? next = blocks.ElementAtOrDefault(index + 1);
            bool isRun = example.IsWholeProgram && next is { Language: "console", FollowsAnotherBlock: true } && Regex.IsMatch(next.Text, @"\A\$ weftrun .*\.cs\b");
            yield return isRun ? example with { Session = next } : example;
        }
    }

    /// <summary>The compiler's errors. A program that is run must have no warnings either, while a fragment may leave a variable unused.</summary>
    public IEnumerable<string> Complaints()
    {
        DiagnosticSeverity least = Session is null ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning;
        return from complaint in Compile("example").GetDiagnostics()
               where complaint.Severity >= least
               let line = complaint.Location.SourceTree?.GetText().Lines.GetLineFromPosition(complaint.Location.SourceSpan.Start)
               select $"{this}: {complaint.GetMessage(CultureInfo.InvariantCulture)}, in: {line}";
    }

    /// <summary>Writes the program and all that it needs to run.</summary>
    public void BuildInto(TemporaryFolder folder)
    {
        string name = SourceName.Match(SessionLines[0]).Groups[1].Value;
        using (FileStream assembly = File.Create(folder[$"{name}.dll"]))
        {
            Assert.That(Compile(name).Emit(assembly).Success, () => string.Join('\n', Complaints()));
        }

        File.Copy(Path.ChangeExtension(Repository.Sample("Hello"), ".runtimeconfig.json"), folder[$"{name}.runtimeconfig.json"]);
        foreach (string library in Libraries) File.CreateSymbolicLink(folder[Path.GetFileName(library)], library);
    }

    public override string ToString() => $"{Page}:{Code.Line}";

    private static bool IsManaged(string path)
    {
        using var reader = new System.Reflection.PortableExecutable.PEReader(File.OpenRead(path));
        return reader.HasMetadata;
    }

    private CSharpCompilation Compile(string name)
    {
        string[] files = [Source(), string.Concat(ImplicitUsings.Select(space => $"global using {space};"))];
        var options = new CSharpCompilationOptions(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable);
        return CSharpCompilation.Create(name, files.Select(file => CSharpSyntaxTree.ParseText(file, Language)), References, options);
    }

    private string Source()
    {
        string given = Code.Comment.StartsWith(GivenMark, StringComparison.Ordinal) ? Code.Comment[GivenMark.Length..] : "";
        if (IsWholeProgram) return given == "" ? Code.Text : Merge(given, Code.Text);

        // The two namespaces both have a Communicator.
        string import = $"{given}{Code.Text}".Contains("using MPI;", StringComparison.Ordinal) ? "" : "using Weft;";
        return Merge($"{import} using var mpi = Weft.Mpi.Init(); var world = mpi.World;", given, Code.Text);
    }

    /// <summary>Joins pieces of a program in the order that C# demands: usings, statements, types.</summary>
    private static string Merge(params string[] pieces)
    {
        CompilationUnitSyntax[] units = [.. pieces.Select(piece => SyntaxFactory.ParseCompilationUnit(piece, options: Language))];
        IEnumerable<SyntaxNode> usings = units.SelectMany(unit => unit.Usings);
        IEnumerable<SyntaxNode> members = units.SelectMany(unit => unit.Members).OrderBy(member => member is not GlobalStatementSyntax);

        // What the parser could make nothing of hangs on the end of the file, and must not be lost.
        IEnumerable<string> leftovers = units.Select(unit => unit.EndOfFileToken.ToFullString());
        return string.Join('\n', usings.Concat(members).Select(node => node.ToFullString()).Concat(leftovers));
    }
}
