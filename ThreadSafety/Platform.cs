namespace Weft.ThreadSafety;

/// <summary>Chooses, once for the process, between Linux system calls and their plain .NET fallbacks.</summary>
internal static class Platform
{
    public static readonly bool UsesLinuxCalls =
        OperatingSystem.IsLinux() && Environment.Is64BitProcess && Environment.GetEnvironmentVariable("WEFT_PORTABLE") != "1";
}
