using System.Globalization;
using System.Text;

namespace Weft.Launch;

/// <summary>One line of the PMI-1 wire protocol: words of the form key=value, in any order.</summary>
internal sealed class PmiLine(string text)
{
    public const int LongestLine = 4096;

    public string Text { get; } = text;

    public string? Command => this["cmd"];

    /// <summary>A reply without a code counts as a success.</summary>
    public bool IsSuccess => this["rc"] is null or "0";

    public string? this[string key]
    {
        get
        {
            foreach (string word in Text.Split(' '))
            {
                if (word.Length > key.Length && word[key.Length] == '=' && word.StartsWith(key, StringComparison.Ordinal))
                {
                    return word[(key.Length + 1)..];
                }
            }

            return null;
        }
    }

    /// <summary>Null at the end of the stream.</summary>
    public static PmiLine? Read(Stream stream)
    {
        var line = new StringBuilder();
        for (int next; (next = stream.ReadByte()) != '\n';)
        {
            if (next < 0) return null;
            if (line.Length == LongestLine) throw new IOException($"a PMI line is longer than {LongestLine} bytes", new FormatException());
            line.Append((char)next);
        }

        return new PmiLine(line.ToString());
    }

    /// <summary>Slurm takes each request with a single read, so a line goes in a single write.</summary>
    public static void Write(Stream stream, string text)
    {
        stream.Write(Encoding.Latin1.GetBytes(text + "\n"));
        stream.Flush();
    }

    /// <summary>A value that follows its key's word may hold spaces, and so runs to the end of the line.</summary>
    public string? ValueToEnd(string earlierKey)
    {
        const string Word = " value=";
        int start = Text.IndexOf(Word, StringComparison.Ordinal);
        bool isLast = start >= 0 && Text.AsSpan(0, start).Contains($" {earlierKey}=", StringComparison.Ordinal);
        return isLast ? Text[(start + Word.Length)..] : this["value"];
    }

    public int? Number(string key) =>
        int.TryParse(this[key], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out int number) ? number : null;
}
