using System.ComponentModel;
using System.Diagnostics;
using Weft.Launcher;

namespace Weft.Bench;

/// <summary>Runs other programs.</summary>
internal static class Tools
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public static string[] Weftrun => [ProgramResolver.Dotnet, Beside("weftrun.dll")];

    public static string Weftbench => Beside("weftbench.dll");

    public static string Beside(string name) => Path.Join(AppContext.BaseDirectory, name);

    public static bool IsInstalled(string program) => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Any(folder => File.Exists(Path.Join(folder, program)));

    public static int RunAttached(string[] command)
    {
        using Process process = Process.Start(command[0], command[1..]);
        process.WaitForExit();
        return process.ExitCode;
    }

    /// <summary>Returns the standard output. Words of the form NAME=VALUE before the program set its environment.</summary>
    public static string Capture(string[] command)
    {
        int program = Array.FindIndex(command, word => !word.Contains('=', StringComparison.Ordinal));
        var start = new ProcessStartInfo(command[program], command[(program + 1)..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (string[] pair in command[..program].Select(word => word.Split('=', 2))) start.Environment[pair[0]] = pair[1];
        try
        {
            using Process process = Process.Start(start)!;
            Task<string> output = process.StandardOutput.ReadToEndAsync(), errors = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(Patience)) process.Kill(entireProcessTree: true);
            process.WaitForExit();
            return process.ExitCode == 0 ? output.Result : throw new BenchmarkException($"'{string.Join(' ', command)}' failed:\n{output.Result}{errors.Result}");
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException($"cannot run {command[program]}: {error.Message}");
        }
    }
}
