using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>The .NET that weftrun runs on, which need not be on the PATH.</summary>
internal static class DotnetHost
{
    private static readonly string Name = OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet";
    private static readonly string AboveRuntime =
        System.IO.Path.GetFullPath(System.IO.Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));

    /// <summary>Null when weftrun was published with a runtime of its own.</summary>
    public static string? Root { get; } = File.Exists(System.IO.Path.Join(AboveRuntime, Name)) ? AboveRuntime : null;

    public static string Path => System.IO.Path.Join(Root, Name);

    /// <summary>Starts another copy of weftrun.</summary>
    public static string[] OwnCommand =>
        Root is null ? [Environment.ProcessPath!] : [Path, System.IO.Path.Join(AppContext.BaseDirectory, "weftrun.dll")];
}
