using System.ComponentModel;
using System.Diagnostics;

namespace Weft.Launcher;

/// <summary>Builds a project or a single file in Release, and returns its assembly.</summary>
internal static class ProgramBuild
{
    public static string Run(string source)
    {
        var start = new ProcessStartInfo(DotnetHost.Path, ["build", source, "-c", "Release", "--nologo", "-t:Build", "--getProperty:TargetPath", "--disable-build-servers"])
        {
            RedirectStandardOutput = true,
            // What the user types is for rank 0.
            RedirectStandardInput = true,
            Environment = { ["DOTNET_NOLOGO"] = "1" },
        };
        if (source.EndsWith(".cs", StringComparison.OrdinalIgnoreCase)) AddSingleFileOptions(start, source);
        if (!Directory.Exists(Path.GetTempPath())) start.Environment["TMPDIR"] = Array.Find(ScratchFolder.Places(), Directory.Exists);
        if (!Console.IsErrorRedirected) Console.Error.WriteLine($"weftrun: building {Path.GetFileName(source)}");
        using Process build = Start(start, source);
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

    private static Process Start(ProcessStartInfo start, string source)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception)
        {
            throw new LaunchException($"building {source} needs the .NET SDK, and dotnet was not found", LaunchException.NotFound);
        }
    }

    private static void AddSingleFileOptions(ProcessStartInfo start, string source)
    {
        // A single file is set up for Native AOT by default, which switches off what object serialization needs.
        start.ArgumentList.Add("-p:PublishAot=false");
        if (File.ReadLines(source).Any(line => line.StartsWith("#:p", StringComparison.Ordinal) && line.Contains("Weft", StringComparison.OrdinalIgnoreCase))) return;
        start.Environment["CustomAfterMicrosoftCommonTargets"] = Path.Join(AppContext.BaseDirectory, "ReferenceWeft.targets");
    }
}
