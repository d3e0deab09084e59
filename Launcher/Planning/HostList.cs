using System.Buffers;
using System.Globalization;
using System.Net;

namespace Weft.Launcher;

/// <summary>The most ranks that a host may get, and the line that says so.</summary>
internal sealed record HostLimit(int Ranks, string Source);

/// <summary>Hosts and their slots, in the order of first mention. Repeats add up.</summary>
internal sealed class HostList
{
    private const int MostSlots = 1 << 20;

    // With any of these a word is a list, a pattern or an exclusion in some other program's syntax.
    private const string NeverFirst = "^!+";
    private static readonly SearchValues<char> NeverInAName = SearchValues.Create("=,;*?[]{}\"'");

    public OrderedDictionary<string, int> Entries { get; } = new(StringComparer.OrdinalIgnoreCase);

    public Dictionary<string, HostLimit> Limits { get; } = new(StringComparer.OrdinalIgnoreCase);

    public static HostList FromFlag(string list)
    {
        var hosts = new HostList();
        try
        {
            foreach (string entry in HostRanges.Split(list))
            {
                (List<string> names, int? slots) = ParseHosts(entry);
                foreach (string name in names) hosts.Add(name, slots ?? 1);
            }
        }
        catch (FormatException error)
        {
            throw new LaunchException($"--hosts: {error.Message}");
        }

        return hosts.Entries.Count > 0 ? hosts : throw new LaunchException("--hosts names no host");
    }

    /// <summary>Reads NAME, NAME:SLOTS, NAME*SLOTS, an IPv6 address, or [ADDRESS]:SLOTS. A name may hold ranges.</summary>
    public static (List<string> Names, int? Slots) ParseHosts(string text)
    {
        int sign = text.LastIndexOfAny([':', '*']);
        bool isBareAddress = !text.StartsWith('[') && text.AsSpan().Count(':') > 1 && IPAddress.TryParse(text, out _);
        bool hasSlots = sign > text.LastIndexOf(']') && !isBareAddress;
        int? slots = hasSlots ? ParseSlots(text[(sign + 1)..]) : null;
        string pattern = hasSlots ? text[..sign] : text;
        bool isInBrackets = pattern is ['[', .. var inner, ']'] && !inner.All(letter => char.IsAsciiDigit(letter) || letter is '-' or ',');
        List<string> names = isInBrackets ? [pattern[1..^1]] : HostRanges.Expand(pattern);
        return names.TrueForAll(IsName) ? (names, slots) : throw new FormatException($"'{text}' does not name a host");
    }

    public static int ParseSlots(string text)
    {
        bool isNumber = int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int slots);
        if (isNumber && slots is >= 1 and <= MostSlots) return slots;
        throw new FormatException($"'{text}' is not a number of slots from 1 to {MostSlots}");
    }

    /// <summary>A host has a limit only if every mention of it has one.</summary>
    public void Add(string name, int slots, HostLimit? limit = null)
    {
        bool isNew = !Entries.TryGetValue(name, out int before);
        Entries[name] = Math.Min(before + slots, MostSlots);
        Limits.Remove(name, out HostLimit? earlier);
        if (limit is null || (!isNew && earlier is null)) return;
        Limits[name] = limit with { Ranks = Math.Min(limit.Ranks + (earlier?.Ranks ?? 0), MostSlots) };
    }

    private static bool IsName(string name)
    {
        if (name == "" || NeverFirst.Contains(name[0], StringComparison.Ordinal) || name.AsSpan().ContainsAny(NeverInAName)) return false;
        return !name.Any(char.IsControl) && (!name.Contains(':', StringComparison.Ordinal) || IPAddress.TryParse(name, out _));
    }
}
