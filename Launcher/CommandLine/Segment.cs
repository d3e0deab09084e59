using System.CommandLine;

namespace Weft.Launcher;

/// <summary>One program of the command line, with the flags before it.</summary>
/// <remarks>
/// The parser library cannot know that flags end at the program, nor take a value that looks like a flag.
/// So the line is cut here, and each flag is joined to its value before the library sees it.
/// </remarks>
internal sealed record Segment(List<string> Flags, string[] Command)
{
    public static List<Segment> Split(string[] arguments, LauncherOptions options)
    {
        var segments = new List<Segment>();
        var rest = new Queue<string>(arguments);
        do
        {
            List<string> flags = [], command = [];
            while (rest.TryPeek(out string? next) && AsFlag(next, options) is { } flag && rest.Dequeue() != "--")
            {
                flags.AddRange(ForeignFlags.Translate(flag, rest) ?? [Join(flag, rest, options)]);
            }

            while (rest.TryPeek(out string? word) && word != ":") command.Add(rest.Dequeue());
            segments.Add(new Segment(flags, [.. command]));
        }
        while (rest.TryDequeue(out _));
        return segments;
    }

    // On Windows, MS-MPI's flags may begin with a slash.
    private static string? AsFlag(string word, LauncherOptions options) => word switch
    {
        ['-', ..] => word,
        ['/', .. var name] when OperatingSystem.IsWindows() && options.Named("-" + name) is not null => "-" + name,
        _ => null,
    };

    private static string Join(string flag, Queue<string> rest, LauncherOptions options)
    {
        if (options.Named(flag) is not { } option || option is Option<bool>) return flag;
        string value = Next(flag, rest);
        bool hasTwoWords = flag.EndsWith("env", StringComparison.Ordinal) && !value.Contains('=', StringComparison.Ordinal);
        if (hasTwoWords) value += "=" + Next($"{flag} {value}", rest);
        return value.Length > 0 ? $"{option.Name}={value}" : throw new LaunchException($"{flag} needs a value");
    }

    public static string Next(string flag, Queue<string> rest) =>
        rest.TryDequeue(out string? value) ? value : throw new LaunchException($"{flag} needs a value");
}
