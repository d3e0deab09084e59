using System.Globalization;
using System.Net;

namespace Weft.Launcher;

/// <summary>Hosts and their slots, in the order of first mention. Repeats add up.</summary>
internal sealed class HostList
{
    private const int MostSlots = 1 << 20;

    public OrderedDictionary<string, int> Entries { get; } = new(StringComparer.OrdinalIgnoreCase);

    public static HostList FromFlag(string list)
    {
        var hosts = new HostList();
        try
        {
            foreach (string entry in list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            {
                (string name, int? slots) = ParseHost(entry);
                hosts.Add(name, slots ?? 1);
            }
        }
        catch (FormatException error)
        {
            throw new LaunchException($"--hosts: {error.Message}");
        }

        return hosts.Entries.Count > 0 ? hosts : throw new LaunchException("--hosts names no host");
    }

    /// <summary>Reads NAME, NAME:SLOTS, an IPv6 address, or [ADDRESS]:SLOTS.</summary>
    public static (string Name, int? Slots) ParseHost(string text)
    {
        int colon = text.LastIndexOf(':');
        bool isAddress = text.EndsWith(']') || (!text.StartsWith('[') && colon != text.IndexOf(':', StringComparison.Ordinal) && IPAddress.TryParse(text, out _));
        (string name, int? slots) = colon < 0 || isAddress ? (text, (int?)null) : (text[..colon], ParseSlots(text[(colon + 1)..]));
        if (name is ['[', .. var inner, ']']) name = inner;
        return name.Length == 0 || name.Any(char.IsControl) || name.Contains('=', StringComparison.Ordinal) || (name.Contains(':', StringComparison.Ordinal) && !IPAddress.TryParse(name, out _))
            ? throw new FormatException($"'{text}' does not name a host")
            : (name, slots);
    }

    public static int ParseSlots(string text) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int slots) && slots is >= 1 and <= MostSlots
        ? slots
        : throw new FormatException($"'{text}' is not a number of slots from 1 to {MostSlots}");

    public void Add(string name, int slots) => Entries[name] = Math.Min(Entries.GetValueOrDefault(name) + slots, MostSlots);
}
