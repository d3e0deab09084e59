using System.Diagnostics;
using System.Text;

namespace Weft.Tests;

/// <summary>A real process. Words of the form NAME=VALUE before the program set its environment.</summary>
internal sealed class Command : IDisposable
{
    private readonly StringBuilder _output = new(), _errors = new();
    private readonly Task _reading;

    public Command(params string[] words)
    {
        int program = Array.FindIndex(words, word => !word.Contains('=', StringComparison.Ordinal));
        var start = new ProcessStartInfo(words[program], words[(program + 1)..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Repository.Root,
        };
        string[] ofMsBuild = [.. start.Environment.Keys.Where(name => name.StartsWith("MSBUILD", StringComparison.OrdinalIgnoreCase))];
        foreach (string name in ofMsBuild) start.Environment.Remove(name);
        foreach (string[] pair in words[..program].Select(word => word.Split('=', 2))) start.Environment[pair[0]] = pair[1];
        Process = Process.Start(start)!;
        _reading = Task.WhenAll(
            Threads.Start(() => Collect(Process.StandardOutput, _output)),
            Threads.Start(() => Collect(Process.StandardError, _errors)));
    }

    public static string[] Launcher => [Repository.Dotnet, Repository.Weftrun];

    public static string[] Transports => ["shm", "tcp", "ofi"];

    public Process Process { get; }

    public string Output => Snapshot(_output);

    public string Errors => Snapshot(_errors);

    public static string FlagFor(string transport)
    {
        if (transport == "ofi") Needs.Libfabric();
        return $"--transport={transport}";
    }

    public static Outcome Run(params string[] words)
    {
        using var command = new Command(words);
        return command.Finish();
    }

    public static Outcome Weftrun(params string[] arguments) => Run([.. Launcher, .. arguments]);

    /// <summary>Runs a scenario. The flags are separated by spaces.</summary>
    public static Outcome Scenario(string flags, params string[] arguments) =>
        Weftrun([.. flags.Split(' '), Repository.Scenarios, .. arguments]);

    public static Command StartScenario(string flags, params string[] arguments) =>
        new([.. Launcher, .. flags.Split(' '), Repository.Scenarios, .. arguments]);

    /// <summary>Builds a program that runs its arguments with two system calls denied.</summary>
    public static string Denying(string first, string second, TemporaryFolder folder)
    {
        Needs.Program("cc", "gcc");
        Run(
            "cc", $"-DFIRST=SYS_{first}", $"-DSECOND=SYS_{second}", Repository.At("Tests/Programs/deny-calls.c"), "-o",
            folder["deny"]).Succeeds();
        return folder["deny"];
    }

    public static void Signal(int process, string signal) => Run("/bin/sh", "-c", $"kill -s {signal} {process}").Succeeds();

    public static bool IsRunning(int process)
    {
        try
        {
            return !File.ReadAllText($"/proc/{process}/stat").Contains(") Z", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    }

    public static bool IsStopped(int process) => File.ReadAllText($"/proc/{process}/stat").Contains(") T", StringComparison.Ordinal);

    /// <summary>Waits for lines of the form "ready RANK PROCESS", and returns the processes by rank.</summary>
    public int[] AwaitReady(int count)
    {
        string[][] Ready() => [.. Output.Split('\n')[..^1].Select(line => line.Split(' ')).Where(words => words[0] == "ready")];
        Threads.Until(() => Ready().Length >= count || Process.HasExited);
        Assert.That(Ready(), Has.Length.EqualTo(count), Errors);
        return [.. Ready().OrderBy(words => int.Parse(words[1])).Select(words => int.Parse(words[2]))];
    }

    public Outcome Finish()
    {
        Process.StandardInput.Close();
        Assert.That(Process.WaitForExit(4 * Threads.Patience), () => $"it hangs, after:\n{Output}\n{Errors}");
        _reading.Wait(TimeSpan.FromSeconds(5));
        return new Outcome(Process.ExitCode, Output, Errors);
    }

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.Dispose();
    }

    private static string Snapshot(StringBuilder text)
    {
        lock (text) return text.ToString();
    }

    private static void Collect(StreamReader reader, StringBuilder text)
    {
        byte[] buffer = new byte[4096];
        char[] letters = new char[buffer.Length + 4];
        Decoder decoder = Encoding.UTF8.GetDecoder();
        for (int count; (count = reader.BaseStream.Read(buffer)) > 0;)
        {
            lock (text) text.Append(letters, 0, decoder.GetChars(buffer, 0, count, letters, 0));
        }
    }
}
