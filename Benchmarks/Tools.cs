using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Weft.Launcher;

namespace Weft.Bench;

/// <summary>Runs other programs.</summary>
internal static class Tools
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10), PatienceOnceDone = TimeSpan.FromSeconds(5);

    public static string[] Weftrun => [DotnetHost.Path, Beside("weftrun.dll")];

    public static string Weftbench => Beside("weftbench.dll");

    public static string Beside(string name) => Path.Join(AppContext.BaseDirectory, name);

    public static bool IsInstalled(string program)
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        return folders.Any(folder => File.Exists(Path.Join(folder, program)));
    }

    public static int RunAttached(string[] command)
    {
        using Process process = Process.Start(command[0], command[1..]);
        process.WaitForExit();
        return process.ExitCode;
    }

    /// <summary>Returns the standard output. Words of the form NAME=VALUE before the program set its environment.</summary>
    /// <param name="command">The program and its arguments.</param>
    /// <param name="isLastLine">Knows the end of the output, for a program that may hang as it leaves, as MPICH over TCP does.</param>
    public static string Capture(string[] command, Func<string, bool>? isLastLine = null)
    {
        int program = Array.FindIndex(command, word => !word.Contains('=', StringComparison.Ordinal));
        var start = new ProcessStartInfo(command[program], command[(program + 1)..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (string[] pair in command[..program].Select(word => word.Split('=', 2))) start.Environment[pair[0]] = pair[1];
        try
        {
            using Process process = Process.Start(start)!;
            using var patience = new CancellationTokenSource(Patience);
            using CancellationTokenRegistration killing = patience.Token.Register(() => process.Kill(entireProcessTree: true));
            Task<string> errors = process.StandardError.ReadToEndAsync();
            var output = new StringBuilder();
            bool isDone = false;
            while (process.StandardOutput.ReadLine() is { } line)
            {
                output.Append(line).Append('\n');
                if (isLastLine?.Invoke(line) != true) continue;
                isDone = true;
                patience.CancelAfter(PatienceOnceDone);
            }

            process.WaitForExit();
            if (process.ExitCode == 0 || (isDone && patience.IsCancellationRequested)) return output.ToString();
            throw new BenchmarkException($"'{string.Join(' ', command)}' failed:\n{output}{errors.Result}");
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException($"cannot run {command[program]}: {error.Message}");
        }
    }
}
