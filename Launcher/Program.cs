using Weft.Launcher;

Signals.Prepare();
try
{
    return args switch
    {
        [AgentCommand.Flag] => AgentProcess.Run(),
        [var flag, .. var ranks] when OperatingSystem.IsWindows() && flag == WindowsProcessGroup.InterruptFlag => WindowsProcessGroup.Interrupt(ranks),
        _ => LauncherCommand.Run(args),
    };
}
catch (LaunchException error)
{
    Console.Error.WriteLine($"weftrun: {error.Message}");
    return error.ExitCode;
}
