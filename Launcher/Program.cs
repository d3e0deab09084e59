using Weft.Launcher;

try
{
    return args is [RemoteHost.AgentFlag] ? AgentProcess.Run() : LauncherCommand.Run(args);
}
catch (LaunchException error)
{
    Console.Error.WriteLine($"weftrun: {error.Message}");
    return error.ExitCode;
}
