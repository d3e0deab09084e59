using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Turns what the user named into a command that can be started, building it first if it is source.</summary>
internal static class ProgramResolver
{
    /// <summary>The host of the runtime that this process runs on, which need not be on the path.</summary>
    public static string Dotnet => Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"));

    public static List<ProgramSpec> Resolve(List<ProgramSpec> programs)
    {
        var resolved = new Dictionary<string, string>();
        return programs.ConvertAll(program =>
        {
            string name = program.Command[0];
            if (!resolved.TryGetValue(name, out string? path)) resolved[name] = path = Locate(name, program.Folder);
            string[] arguments = program.Command[1..];
            return program with { Command = HasExtension(path, ".dll") ? [Dotnet, path, .. arguments] : [path, .. arguments] };
        });
    }

    private static bool HasExtension(string path, string extension) => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    private static bool IsProject(string path) => HasExtension(path, ".csproj") || HasExtension(path, ".fsproj") || HasExtension(path, ".vbproj");

    private static string Locate(string name, string workingFolder)
    {
        if (name == "") throw new LaunchException("the program's name is empty");
        bool isBuiltOrLoaded = IsProject(name) || HasExtension(name, ".cs") || HasExtension(name, ".dll");
        bool isBare = !isBuiltOrLoaded && Path.GetFileName(name) == name;
        string? path = Array.Find([Path.GetFullPath(name), Path.GetFullPath(name, workingFolder)], Path.Exists);
        if (path is null) return isBuiltOrLoaded ? throw new LaunchException($"{name} does not exist", LaunchException.NotFound) : name;
        if (!Directory.Exists(path)) return IsProject(path) || HasExtension(path, ".cs") ? Build(path) : path;
        return Array.FindAll(Directory.GetFiles(path), IsProject) switch
        {
            [var project] => Build(project),
            [] => isBare ? name : throw new LaunchException($"the folder {name} has no project file", LaunchException.NotFound),
            var several => throw new LaunchException($"the folder {name} has several projects; name one of {string.Join(", ", several.Select(Path.GetFileName))}"),
        };
    }

    private static string Build(string source)
    {
        var start = new ProcessStartInfo(Dotnet, ["build", source, "-c", "Release", "--nologo", "-t:Build", "--getProperty:TargetPath", "--disable-build-servers"])
        {
            RedirectStandardOutput = true,
            // What the user types is for rank 0.
            RedirectStandardInput = true,
            Environment = { ["DOTNET_NOLOGO"] = "1" },
        };
        if (HasExtension(source, ".cs")) AddSingleFileOptions(start, source);
        if (!Console.IsErrorRedirected) Console.Error.WriteLine($"weftrun: building {Path.GetFileName(source)}");
        using Process build = Process.Start(start)!;
        build.StandardInput.Close();
        string output = build.StandardOutput.ReadToEnd().Trim();
        build.WaitForExit();
        string target = output.Split('\n')[^1].Trim();
        if (build.ExitCode != 0)
        {
            Console.Error.WriteLine(output.EndsWith(".dll", StringComparison.Ordinal) ? output[..^target.Length].TrimEnd() : output);
            throw new LaunchException($"{source} did not build, so no rank was started", 1);
        }

        return File.Exists(Path.ChangeExtension(target, ".runtimeconfig.json")) ? target
            : throw new LaunchException($"{source} does not build one program: it is a library, or has several target frameworks", 1);
    }

    private static void AddSingleFileOptions(ProcessStartInfo start, string source)
    {
        // A single file is set up for Native AOT by default, which switches off what object serialization needs.
        start.ArgumentList.Add("-p:PublishAot=false");
        if (File.ReadLines(source).Any(line => line.StartsWith("#:p", StringComparison.Ordinal) && line.Contains("Weft", StringComparison.OrdinalIgnoreCase))) return;
        start.Environment["CustomAfterMicrosoftCommonTargets"] = Path.Join(AppContext.BaseDirectory, "ReferenceWeft.targets");
    }
}
