using System.Globalization;

namespace Weft.Launcher;

internal sealed record ListedProcess(int Id, int Parent, int Group, int Session, string StartedAt);

/// <summary>What /proc says of the running processes. It knows none where there is no /proc, or that of another namespace.</summary>
internal static class ProcessTable
{
    public static bool IsReadable { get; } =
        OperatingSystem.IsLinux() && new DirectoryInfo("/proc/self").LinkTarget == $"{Environment.ProcessId}";

    /// <summary>Also empty while this process has no descriptor to spare.</summary>
    public static List<ListedProcess> All()
    {
        try
        {
            return IsReadable ? [.. Directory.GetDirectories("/proc").Select(Describe).OfType<ListedProcess>()] : [];
        }
        catch (IOException)
        {
            return [];
        }
    }

    /// <summary>The chosen processes, and those of their descendants that have not left their session.</summary>
    public static List<ListedProcess> Family(List<ListedProcess> all, Predicate<ListedProcess> isChosen)
    {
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

        // A set that has even this signal is taken to have them all.
        const int IllegalInstruction = 4;
        if (Has("SigCgt", signal) && Has("SigCgt", IllegalInstruction) && IsBash(process)) return ScriptTraps(process, signal);
        if (Has("SigCgt", signal) || Has("SigIgn", signal)) return true;

        // A process that blocks them all is only starting a thread or a child.
        if (Has("SigBlk", signal) && !Has("SigBlk", IllegalInstruction)) return true;
        return Read($"/proc/{process}/wchan")?.Contains("sigtimedwait", StringComparison.Ordinal) ?? false;
    }

    private static bool IsBash(int process)
    {
        try
        {
            return Path.GetFileName(new FileInfo($"/proc/{process}/exe").LinkTarget) == "bash";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    // With a trap on EXIT bash catches every fatal signal, only to run that trap and die. So its script must say.
    private static bool ScriptTraps(int process, int signal)
    {
        const int DescriptorOfScript = 255;
        string script = $"/proc/{process}/fd/{DescriptorOfScript}";
        bool isFile = new FileInfo(script) is { Exists: true, LinkTarget: ['/', ..] target } && !target.StartsWith("/dev/", StringComparison.Ordinal);
        string text = Read($"/proc/{process}/cmdline") + (isFile ? Read(script) : "");
        return text.Contains(Signals.NameOf(signal)["SIG".Length..], StringComparison.OrdinalIgnoreCase);
    }

    private static ListedProcess? Describe(string folder)
    {
        if (!int.TryParse(Path.GetFileName(folder), CultureInfo.InvariantCulture, out int id) || Read($"{folder}/stat") is not { } stat)
        {
            return null;
        }

        const int StartField = 20;
        string[] fields = stat[(stat.LastIndexOf(')') + 1)..].Split(' ');
        if (fields is not [_, not ("Z" or "X"), var parent, var group, var session, ..] || fields.Length <= StartField) return null;
        return new ListedProcess(id, Number(parent), Number(group), Number(session), fields[StartField]);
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
