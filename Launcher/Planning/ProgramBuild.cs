using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Builds a project or a single file in Release, and returns its assembly.</summary>
/// <remarks>The build gets no terminal. It would change the terminal's settings, and in the background that stops it.</remarks>
internal static class ProgramBuild
{
    public static string Run(string source)
    {
        if (!Console.IsErrorRedirected) Console.Error.WriteLine($"weftrun: building {Path.GetFileName(source)}");
        (Ending ending, string output) = Await(Start(source));
        string target = output.Split('\n')[^1].Trim();
        if (ending != default)
        {
            Console.Error.WriteLine(output.EndsWith(".dll", StringComparison.Ordinal) ? output[..^target.Length].TrimEnd() : output);
            throw new LaunchException($"{source} did not build, so no rank was started", 1);
        }

        return File.Exists(Path.ChangeExtension(target, ".runtimeconfig.json")) ? target
            : throw new LaunchException($"{source} does not build one program: it is a library, or has several target frameworks", 1);
    }

    private static ChildProcess Start(string source)
    {
        List<string> command =
        [
            DotnetHost.Path, "build", source, "-c", "Release", "--nologo", "-t:Build", "--getProperty:TargetPath",
            "--disable-build-servers",
        ];
        Dictionary<string, string> variables = HostOrder.OwnEnvironment();
        variables["DOTNET_NOLOGO"] = "1";
        if (!Directory.Exists(Path.GetTempPath())) variables["TMPDIR"] = Array.Find(ScratchFolder.Places(), Directory.Exists)!;
        if (source.EndsWith(".cs", StringComparison.OrdinalIgnoreCase)) AddSingleFileOptions(command, variables, source);
        try
        {
            return ChildProcess.StartHelper([.. command], Environment.CurrentDirectory, variables);
        }
        catch (IOException error)
        {
            throw new LaunchException(
                $"building {source} needs the .NET SDK, and dotnet cannot be run: {error.Message}",
                LaunchException.NotFound);
        }
    }

    private static (Ending Ending, string Output) Await(ChildProcess build)
    {
        int endedBy = 0;
        PosixSignalRegistration EndOn(PosixSignal signal, int number) => PosixSignalRegistration.Create(signal, context =>
        {
            (context.Cancel, endedBy) = (true, number);
            build.Kill();
        });

        using PosixSignalRegistration interrupt = EndOn(PosixSignal.SIGINT, Signals.Interrupt);
        using PosixSignalRegistration terminate = EndOn(PosixSignal.SIGTERM, Signals.Terminate);
        using PosixSignalRegistration hangUp = EndOn(PosixSignal.SIGHUP, Signals.HangUp);
        using var quit = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, context => context.Cancel = true);
        build.Input.Dispose();
        string errors = "";
        Thread listener = Background.Run("build errors", () => errors = new StreamReader(build.Error).ReadToEnd());
        string output = new StreamReader(build.Output).ReadToEnd().Trim();
        Ending ending = build.AwaitExit();
        listener.Join();
        if (endedBy != 0) throw new LaunchException($"ended the build on {Signals.NameOf(endedBy)}", 128 + endedBy);
        if (errors != "") Console.Error.Write(errors);
        return (ending, output);
    }

    private static void AddSingleFileOptions(List<string> command, Dictionary<string, string> variables, string source)
    {
        // A single file is set up for Native AOT by default, which switches off what object serialization needs.
        command.Add("-p:PublishAot=false");
        static bool RefersToWeft(string line) =>
            line.StartsWith("#:p", StringComparison.Ordinal) && line.Contains("Weft", StringComparison.OrdinalIgnoreCase);
        if (File.ReadLines(source).Any(RefersToWeft)) return;
        variables["CustomAfterMicrosoftCommonTargets"] = Path.Join(AppContext.BaseDirectory, "ReferenceWeft.targets");
    }
}
