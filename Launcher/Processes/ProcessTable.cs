using System.Globalization;

namespace Weft.Launcher;

internal sealed record ListedProcess(int Id, int Parent, int Group, int Session);

/// <summary>What /proc says of the running processes. It knows none where there is no /proc, or that of another namespace.</summary>
internal static class ProcessTable
{
    public static bool IsReadable { get; } = OperatingSystem.IsLinux() && new DirectoryInfo("/proc/self").LinkTarget == $"{Environment.ProcessId}";

    /// <summary>The chosen processes, and those of their descendants that have not left their session.</summary>
    public static List<ListedProcess> Family(Predicate<ListedProcess> isChosen)
    {
        List<ListedProcess> all = IsReadable ? [.. Directory.GetDirectories("/proc").Select(Describe).OfType<ListedProcess>()] : [];
        ILookup<int, ListedProcess> children = all.Where(process => !isChosen(process)).ToLookup(process => process.Parent);
        List<ListedProcess> family = all.FindAll(isChosen);
        for (int i = 0; i < family.Count; i++)
        {
            ListedProcess parent = family[i];
            family.AddRange(children[parent.Id].Where(child => child.Session == parent.Session));
        }

        return family;
    }

    /// <summary>Whether the process handles, ignores or waits for a signal that would otherwise kill it.</summary>
    public static bool Survives(int process, int signal)
    {
        string[] status = Read($"/proc/{process}/status")?.Split('\n') ?? [];
        bool Has(string set, int number) => Array.Find(status, line => line.StartsWith(set, StringComparison.Ordinal)) is { } line
            && ((ulong.Parse(line.AsSpan()[^16..], NumberStyles.HexNumber, CultureInfo.InvariantCulture) >> (number - 1)) & 1) != 0;

        // A process that blocks even this one is only starting a thread or a child.
        const int IllegalInstruction = 4;
        if (Has("SigCgt", signal) || Has("SigIgn", signal) || (Has("SigBlk", signal) && !Has("SigBlk", IllegalInstruction))) return true;
        return Read($"/proc/{process}/wchan")?.Contains("sigtimedwait", StringComparison.Ordinal) ?? false;
    }

    private static ListedProcess? Describe(string folder)
    {
        if (!int.TryParse(Path.GetFileName(folder), CultureInfo.InvariantCulture, out int id) || Read($"{folder}/stat") is not { } stat) return null;
        if (stat[(stat.LastIndexOf(')') + 1)..].Split(' ') is not [_, not ("Z" or "X"), var parent, var group, var session, ..]) return null;
        return new ListedProcess(id, Number(parent), Number(group), Number(session));
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static string? Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
