using Weft.Launcher;

namespace Weft.Tests;

/// <summary>Where the sources and the built programs are.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string Dotnet => DotnetHost.Path;

    public static string DotnetRoot => Path.GetDirectoryName(new FileInfo(Dotnet).ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? Dotnet)!;

    public static string Configuration => new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name;

    public static string Weftrun => Built("Launcher", "weftrun");

    public static string Weftbench => Built("Benchmarks", "weftbench");

    public static string Scenarios => Built("Tests/Scenarios", "Scenarios");

    public static string At(string path) => Path.Join(Root, path);

    /// <summary>Such as "Program.cs:12", for the line that ends in that comment.</summary>
    public static string MarkedLine(string path, string comment) =>
        $"{Path.GetFileName(path)}:{1 + Array.FindIndex(File.ReadAllLines(At(path)), line => line.EndsWith($"// {comment}", StringComparison.Ordinal))}";

    public static string Sample(string name) => Built($"Samples/{name}", name);

    public static string Built(string project, string name) => Path.Join(Root, project, Path.GetRelativePath(At("Tests"), AppContext.BaseDirectory), $"{name}.dll");

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Join(folder.FullName, "runtime.sln"))) folder = folder.Parent!;
        return folder.FullName;
    }
}
