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

/// <summary>A folder that goes when the test ends.</summary>
internal sealed class TemporaryFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("wefttest-").FullName;

    public string this[string name] => System.IO.Path.Join(Path, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(this[name])!);
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}

/// <summary>Skips a test whose system package is missing, and says which. Under CI nothing may be skipped.</summary>
internal static class Needs
{
    public static void Program(string program, string package) => That(Bench.Tools.IsInstalled(program) || File.Exists($"/usr/sbin/{program}"), $"the package {package}");

    public static void Libfabric() => Program("fi_info", "libfabric-bin");

    public static void Root() => That(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "root on Linux");

    public static void That(bool isThere, string what)
    {
        if (isThere) return;
        if (Environment.GetEnvironmentVariable("CI") == "true") Assert.Fail($"needs {what}");
        Assert.Ignore($"needs {what}");
    }
}
