using System.ComponentModel;
using System.Diagnostics;

namespace Weft.Launcher;

/// <summary>A child that is started with plain .NET.</summary>
internal sealed class ManagedProcess : ChildProcess
{
    // It stays in weftrun's process group, where the key for the report would kill it.
    private static readonly string[] WithoutQuit = ["/bin/sh", "-c", "trap '' QUIT; exec \"$@\"", "weftrun"];

    private readonly Process _process;

    public ManagedProcess(ProcessStart start)
    {
        string[] command = OperatingSystem.IsWindows() ? start.Command : [.. WithoutQuit, .. start.Command];
        var info = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = start.Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            // On Windows a key reaches every process of a console, so it gets a hidden one of its own.
            CreateNoWindow = true,
        };
        info.Environment.Clear();
        foreach ((string name, string value) in start.Environment) info.Environment[name] = value;
        try
        {
            _process = Process.Start(info)!;
        }
        catch (Win32Exception error)
        {
            throw new IOException(new Win32Exception(error.NativeErrorCode).Message, error);
        }

        Id = _process.Id;
        Input = _process.StandardInput.BaseStream;
        Output = _process.StandardOutput.BaseStream;
        Error = _process.StandardError.BaseStream;
    }

    public override Ending AwaitExit(Action? onStoppedByTerminal = null)
    {
        _process.WaitForExit();
        HasExited = true;
        return new Ending(_process.ExitCode);
    }

    public override void Kill()
    {
        try
        {
            _process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is InvalidOperationException or AggregateException or Win32Exception)
        {
            // It ended by itself in the meantime.
        }
    }
}
