namespace Weft.Launcher;

/// <summary>The command that starts an agent, as one line for whatever shell ssh gives it to.</summary>
internal static class AgentCommand
{
    public const string Flag = "--agent";

    public static string[] Words => [.. DotnetHost.OwnCommand, Flag];

    /// <summary>The other host has weftrun at the same path, and so is taken to have the same system.</summary>
    public static string Line => LineOf(Words, OperatingSystem.IsWindows());

    // Windows may have cmd.exe or PowerShell there, and only this form of a quoted program suits both.
    public static string LineOf(string[] words, bool isForWindows) =>
        (isForWindows ? "cmd /d /c call " : "") + string.Join(' ', words.Select(word => Quote(word, isForWindows)));

    private static string Quote(string word, bool isForWindows)
    {
        if (word.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '/' or '.' or '-' or '_')) return word;
        bool isExpanded = !isForWindows && word.AsSpan().ContainsAny("$`\\\"!");
        return isExpanded ? $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'" : $"\"{word}\"";
    }
}
