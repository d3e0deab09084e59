using System.Text.RegularExpressions;
using NetArchTest.Rules;

namespace Weft.Tests.Project;

/// <summary>Reads the compiled assemblies, and fails on an arrow that does not point down.</summary>
public sealed class LayeringTests
{
    // Folders on one floor do not know each other.
    private static readonly string[][] Floors =
    [
        ["ThreadSafety"], ["Transport"], ["Words", "Launch"], ["Matching", "Layouts"], ["Messaging"],
        ["Collectives", "Fibers"], ["Communicators"], ["Windows", "Objects", "Files"], ["Pools"], ["Api", "Bootstrap"],
    ];

    private static readonly Type[] All =
        [.. typeof(Mpi).Assembly.GetTypes().Where(type => !type.IsNested && type.Namespace?.Split('.')[0] == "Weft")];

    // The public types all have the namespace Weft.
    private static readonly string Words = string.Concat(Directory.GetFiles(Repository.At("Runtime/Words")).Select(File.ReadAllText));

    private static IEnumerable<string> LowerFolders => Floors[..^1].SelectMany(folders => folders);

    [Test]
    public void AFolderUsesOnlyTheFloorsBelowIt([ValueSource(nameof(LowerFolders))] string folder)
    {
        Type[] above = [.. All.Where(type => FolderOf(type) != folder && FloorOf(FolderOf(type)) >= FloorOf(folder))];
        Assert.That(Users(All.Where(type => FolderOf(type) == folder), above), Is.Empty);
    }

    [Test]
    public void OfTheirOwnFloorPoolsUseOnlyObjects() =>
        Assert.That(
            Users(All.Where(type => FolderOf(type) == "Pools"), All.Where(type => FolderOf(type) is "Windows" or "Files")),
            Is.Empty);

    [Test]
    public void TheSearchFindsArrowsInFieldsCallsAndAsyncMethods()
    {
        Assert.That(Users([Named("Vni")], [Named("Inbox")]), Is.Not.Empty);
        Assert.That(Users([Named("Channel")], [Named("Scratch")]), Is.Not.Empty);
        Assert.That(Users([Named("ObjectCollectives")], [Named("Alltoalls")]), Is.Not.Empty);
    }

    [Test]
    public void EachFolderOfRuntimeIsANamespace()
    {
        string root = Repository.At("Runtime");
        foreach (string file in Directory.GetDirectories(root).SelectMany(Sources))
        {
            string folder = Path.GetRelativePath(root, Path.GetDirectoryName(file)!).Replace(Path.DirectorySeparatorChar, '.');
            string[] allowed = folder switch
            {
                "Launch" => ["Weft.Launch"],
                "Api" or "Words" => ["Weft", $"Weft.Runtime.{folder}"],
                _ => [$"Weft.Runtime.{folder}"],
            };
            Assert.That(allowed, Does.Contain(Regex.Match(File.ReadAllText(file), "namespace (.*);").Groups[1].Value), file);
        }
    }

    [Test]
    public void MessagingNamesNothingAboveIt()
    {
        foreach (string file in Sources(Repository.At("Runtime/Messaging")))
        {
            Assert.That(File.ReadAllText(file), Does.Not.Match("(?i)window|collective|fiber|serializ"), file);
        }
    }

    [Test]
    public void TheLauncherUsesOnlyWhatItSharesWithRanks()
    {
        Type[] launcher = [.. typeof(Weft.Launcher.Job).Assembly.GetTypes().Where(type => !type.IsNested && type.Namespace == "Weft.Launcher")];
        // What "weftrun --info" prints is what a rank would choose.
        Assert.That(
            Users(launcher, All.Where(type => FolderOf(type) != "Launch" && type.Name is not ("Capabilities" or "LocalSocket" or "Loopback"))),
            Is.Empty);
    }

    private static string[] Sources(string folder) =>
        Path.GetFileName(folder) is "bin" or "obj" ? [] : Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories);

    private static Type Named(string name) => All.Single(type => type.Name == name);

    private static string FolderOf(Type type) => type.Namespace!.Split('.') switch
    {
        [_] => Regex.IsMatch(Words, $@"(class|struct|enum|interface) {type.Name}\b") ? "Words" : "Api",
        [_, "Runtime", var folder, ..] => folder,
        var parts => parts[1],
    };

    private static int FloorOf(string folder)
    {
        int floor = Array.FindIndex(Floors, folders => folders.Contains(folder));
        Assert.That(floor, Is.Not.Negative, $"{folder} is on no floor");
        return floor;
    }

    /// <summary>Those of the types, or of the types in them, that name one of the others.</summary>
    private static IEnumerable<string> Users(IEnumerable<Type> types, IEnumerable<Type> others)
    {
        string names = string.Join('|', types.Select(type => Regex.Escape(type.FullName!)));
        Assert.That(names, Is.Not.Empty);
        Type[] searched = [.. types.First().Assembly.GetTypes().Where(type => Regex.IsMatch(type.FullName!, $@"^({names})(\+|$)"))];
        TestResult result = Types.InAssembly(searched[0].Assembly).ShouldNot().HaveDependencyOnAny([.. others.Select(type => type.FullName!)]).GetResult();
        return (result.FailingTypeNames ?? []).Select(name => name.Replace('/', '+')).Intersect(searched.Select(type => type.FullName!));
    }
}
