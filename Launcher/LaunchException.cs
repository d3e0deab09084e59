namespace Weft.Launcher;

/// <summary>A reason not to start, for the user to read.</summary>
internal sealed class LaunchException(string message, int exitCode = LaunchException.BadUsage) : Exception(message)
{
    public const int BadUsage = 2, NotFound = 127;

    public int ExitCode { get; } = exitCode;
}
