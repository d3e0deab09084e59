using System.Globalization;

namespace Weft.Launcher;

/// <summary>Slurm's short form for many hosts, such as <c>login,node[01-03,7]</c>.</summary>
internal static class HostRanges
{
    private const int MostNames = 1 << 20;

    /// <summary>Cuts at the commas that are outside brackets.</summary>
    public static List<string> Split(string list)
    {
        List<string> entries = [];
        for (int start = 0, end = 0, depth = 0; end <= list.Length; end++)
        {
            if (end < list.Length && list[end] is ('[' or ']')) depth += list[end] == '[' ? 1 : -1;
            if (end < list.Length && (list[end] != ',' || depth > 0)) continue;
            if (list[start..end].Trim() is { Length: > 0 } entry) entries.Add(entry);
            start = end + 1;
        }

        return entries;
    }

    /// <exception cref="FormatException">A bracket or a range is malformed.</exception>
    public static List<string> Expand(string pattern)
    {
        List<string> names = [""];
        string rest = pattern;
        while (rest.Split('[', 2) is [var before, var opened])
        {
            if (opened.Split(']', 2) is not [var ranges, var after])
            {
                throw new FormatException($"'{pattern}' has a bracket that is not closed");
            }

            List<string> numbers = Numbers(ranges, pattern, MostNames / names.Count);
            names = [.. names.SelectMany(name => numbers.Select(number => name + before + number))];
            rest = after;
        }

        return names.ConvertAll(name => name + rest);
    }

    private static List<string> Numbers(string ranges, string pattern, int most)
    {
        List<string> numbers = [];
        foreach (string range in ranges.Split(','))
        {
            string[] ends = range.Split('-', 2);
            if (!TryNumber(ends[0], out long first) || !TryNumber(ends[^1], out long last) || last < first)
            {
                throw new FormatException($"'{range}' in '{pattern}' is not a number or a rising range");
            }

            if (last - first >= most - numbers.Count) throw new FormatException($"'{pattern}' names more than {MostNames} hosts");
            for (long step = 0; step <= last - first; step++)
            {
                numbers.Add((first + step).ToString(CultureInfo.InvariantCulture).PadLeft(ends[0].Length, '0'));
            }
        }

        return numbers;
    }

    private static bool TryNumber(string text, out long number) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);
}
