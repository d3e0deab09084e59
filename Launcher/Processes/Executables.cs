using System.Text;

namespace Weft.Launcher;

/// <summary>Finds programs as a shell does, and says why one that exists cannot run.</summary>
internal static class Executables
{
    private const UnixFileMode Runnable = UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;
    private const int LongestFirstLine = 256;

    /// <summary>On Windows the extension may be left out.</summary>
    public static string? FileAt(string path)
    {
        if (!OperatingSystem.IsWindows()) return File.Exists(path) ? path : null;
        string[] extensions = (Environment.GetEnvironmentVariable("PATHEXT") ?? ".COM;.EXE;.BAT;.CMD").Split(';', StringSplitOptions.RemoveEmptyEntries);
        return extensions.Select(extension => path + extension).Append(path).FirstOrDefault(File.Exists);
    }

    public static string? Search(string name, string? searchPath, string workingFolder)
    {
        foreach (string folder in searchPath?.Split(Path.PathSeparator) ?? [])
        {
            string? file = FileAt(Path.GetFullPath(Path.Join(folder, name), workingFolder));
            if (file is not null && MayRun(file)) return file;
        }

        return null;
    }

    /// <summary>Whether a shell would take it for a script, though it has no #! line.</summary>
    public static bool IsText(string path) => FirstLine(path) is { } line && !line.Contains('\0', StringComparison.Ordinal);

    /// <summary>Null unless it is a script whose first line has the ending of Windows.</summary>
    public static string? LineEndFault(string path) => FirstLine(path) is ['#', '!', .. var interpreter, '\r']
        ? $"the #! line of {Path.GetFileName(path)} ends in CR LF, "
            + $"so its interpreter is read as '{interpreter.Trim()}' and a carriage return; save it with LF line ends"
        : null;

    /// <summary>For a file that exists, and of which the system says that it does not.</summary>
    public static string WhatIsMissing(string path) => LineEndFault(path) ?? (FirstLine(path) is ['#', '!', .. var interpreter]
        ? $"its interpreter {interpreter.Trim().Split(' ', '\t')[0]} does not exist"
        : "the loader that it was linked for does not exist on this host");

    private static bool MayRun(string file)
    {
        try
        {
            return OperatingSystem.IsWindows() || (File.GetUnixFileMode(file) & Runnable) != 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A link that leads nowhere.
            return false;
        }
    }

    private static string? FirstLine(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] start = new byte[LongestFirstLine];
            int length = file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
            return Encoding.UTF8.GetString(start, 0, length).TrimStart('\uFEFF').Split('\n')[0];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
