namespace Weft.Tests;

/// <summary>Skips a test whose system package is missing, and says which. Under CI nothing may be skipped.</summary>
internal static class Needs
{
    public static void Program(string program, string package) =>
        That(Bench.Tools.IsInstalled(program) || File.Exists($"/usr/sbin/{program}"), $"the package {package}");

    public static void Libfabric() => Program("fi_info", "libfabric-bin");

    public static void Root() => That(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "root on Linux");

    public static void That(bool isThere, string what)
    {
        if (isThere) return;
        if (Environment.GetEnvironmentVariable("CI") == "true") Assert.Fail($"needs {what}");
        Assert.Ignore($"needs {what}");
    }
}
