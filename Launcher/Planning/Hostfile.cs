using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Weft.Launcher;

/// <summary>Reads the hostfiles of Hydra (host:4), Open MPI (host slots=4), MS-MPI (host 4) and PBS (a line for each slot).</summary>
internal static partial class Hostfile
{
    public static HostList Read(string path)
    {
        try
        {
            using var bytes = new MemoryStream();
            using (FileStream file = File.OpenRead(path)) file.CopyTo(bytes);
            return Parse(bytes.ToArray(), path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new LaunchException($"cannot read the hostfile {path}: {error.Message}");
        }
    }

    public static HostList Parse(byte[] bytes, string path)
    {
        var hosts = new HostList();
        foreach ((int index, string line) in Decode(bytes).Replace("\r\n", "\n", StringComparison.Ordinal).Split('\n', '\r').Index())
        {
            string source = $"{path}, line {index + 1}";
            try
            {
                string[] words = SpacedSign().Replace(line.Split('#')[0], "$1").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
                if (words.Length > 0) AddLine(hosts, words, source);
            }
            catch (FormatException error)
            {
                throw new LaunchException($"{source}: {error.Message}");
            }
        }

        return hosts.Entries.Count > 0 ? hosts : throw new LaunchException($"the hostfile {path} names no host");
    }

    private static void AddLine(HostList hosts, string[] words, string source)
    {
        (List<string> names, int? slots) = HostList.ParseHosts(words[0]);
        int? most = null;
        string login = "";
        foreach (string word in words.AsSpan(1))
        {
            switch (word.Split('=', 2))
            {
                case [var count] when slots is null:
                    // MS-MPI follows the count with affinity masks.
                    slots = HostList.ParseSlots(count.Split(',')[0]);
                    if (count.Contains(',', StringComparison.Ordinal))
                    {
                        Notice.Say("affinity masks in a hostfile have no effect; see --bind-to");
                    }

                    break;
                case [var key, var count] when key.ToLowerInvariant() is "slots" or "cpu" or "count":
                    slots = slots is null ? HostList.ParseSlots(count) : throw new FormatException("the slots are given twice");
                    break;
                case [var key, var count] when key.ToLowerInvariant() is "max_slots" or "max-slots":
                    most = HostList.ParseSlots(count);
                    break;
                case ["user" or "username", { Length: > 0 } user]:
                    login = $"{user}@";
                    break;
                case [("binding" or "ifhn") and var key, _]:
                    Notice.Say($"{key}= in a hostfile has no effect; see {(key == "ifhn" ? "--iface" : "--bind-to")}");
                    break;
                default:
                    throw new FormatException($"'{word}' is not understood; a line is HOST, HOST:SLOTS, HOST SLOTS or HOST slots=SLOTS");
            }
        }

        if (slots > most) throw new FormatException($"it has {slots} slots, but max_slots is {most}");
        foreach (string name in names) hosts.Add(login + name, slots ?? most ?? 1, most is { } ranks ? new HostLimit(ranks, source) : null);
    }

    private static string Decode(byte[] bytes)
    {
        // Without a byte-order mark, UTF-16 shows by the zero half of its first character.
        Encoding guess = bytes switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), guess, detectEncodingFromByteOrderMarks: true);
        // Joined files have marks in the middle, pasted text has zero-width spaces, and DOS ends a file with Ctrl-Z.
        return string.Concat(
            reader.ReadToEnd().Where(letter => letter != '\x1A' && char.GetUnicodeCategory(letter) != UnicodeCategory.Format));
    }

    [GeneratedRegex(@"\s*([=:,])\s*")]
    private static partial Regex SpacedSign();
}
