using System.Globalization;
using System.Text;

namespace Weft.Launch;

/// <summary>PMI's description of which host each rank is on: (vector,(first host,hosts,ranks a host),…), repeated as needed.</summary>
internal static class ProcessMapping
{
    public const string Key = "PMI_process_mapping";

    /// <summary>Each rank's host, or null when the text is not a mapping.</summary>
    public static int[]? Parse(string? text, int ranks)
    {
        if (text is null || !text.StartsWith("(vector,(", StringComparison.Ordinal)) return null;
        string[] fields = text["(vector,(".Length..].Split(['(', ')', ','], StringSplitOptions.RemoveEmptyEntries);
        int[] numbers = new int[fields.Length], hosts = new int[ranks];
        for (int i = 0; i < fields.Length; i++)
        {
            if (!int.TryParse(fields[i], NumberStyles.None, CultureInfo.InvariantCulture, out numbers[i])) return null;
            bool isCount = i % 3 > 0;
            if (isCount && numbers[i] == 0) return null;
        }

        if (numbers.Length == 0 || numbers.Length % 3 != 0) return null;
        for (int rank = 0, block = 0; rank < ranks; block = (block + 3) % numbers.Length)
        {
            (int firstHost, int hostCount, int each) = (numbers[block], numbers[block + 1], numbers[block + 2]);
            long slots = (long)hostCount * each;
            for (long slot = 0; slot < slots && rank < ranks; slot++) hosts[rank++] = firstHost + (int)(slot / each);
        }

        return hosts;
    }

    public static string Format(ReadOnlySpan<int> hosts)
    {
        var text = new StringBuilder("(vector");
        while (!hosts.IsEmpty)
        {
            int first = hosts[0], each = RunLength(hosts), count = 0;
            for (; !hosts.IsEmpty && hosts[0] == first + count && RunLength(hosts) == each; count++) hosts = hosts[each..];
            text.Append(",(").Append(first).Append(',').Append(count).Append(',').Append(each).Append(')');
        }

        return text.Append(')').ToString();
    }

    private static int RunLength(ReadOnlySpan<int> hosts)
    {
        int length = 1;
        while (length < hosts.Length && hosts[length] == hosts[0]) length++;
        return length;
    }
}
