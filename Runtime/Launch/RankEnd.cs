using System.Globalization;
using System.Text;

namespace Weft.Launch;

/// <summary>What weftrun announces under --keep-going, in one order to all: a rank has died, or has left the job.</summary>
/// <param name="Rank">A rank of the world.</param>
/// <param name="Death">How it died, as the rest of a sentence about it; null when it left.</param>
internal sealed record RankEnd(int Rank, string? Death)
{
    /// <summary>The fields that weftrun adds to its replies to "init" and "barrier_in". The second counts the ends so far.</summary>
    public const string KeepsGoingField = "keep_going", CountField = "ends";

    /// <summary>A PMI request without a reply, which says that the link to a peer broke.</summary>
    public const string BrokenLinkCommand = "weft_broken_link";

    // Even as a word, it fits a PMI line.
    private const int LongestReason = 400;

    /// <summary>One word, so that it can be a line of a file or a PMI value.</summary>
    public string Text => Rank.ToString(CultureInfo.InvariantCulture) + (Death is null ? "" : ":" + AsWord(Death));

    /// <summary>Its key in the PMI store, for a rank that cannot see the job's folder. Ends count from 0.</summary>
    public static string KeyOf(int index) => "weft-end-" + index.ToString(CultureInfo.InvariantCulture);

    public static RankEnd Parse(string text)
    {
        string[] parts = text.Split(':');
        return new RankEnd(int.Parse(parts[0], CultureInfo.InvariantCulture), parts is [_, var death] ? FromWord(death) : null);
    }

    public static string AsWord(string reason) =>
        Convert.ToHexString(Encoding.UTF8.GetBytes(reason[..Math.Min(reason.Length, LongestReason)]));

    /// <summary>Empty for what is no such word.</summary>
    public static string FromWord(string word) =>
        word.Length % 2 == 0 && word.All(char.IsAsciiHexDigit) ? Encoding.UTF8.GetString(Convert.FromHexString(word)) : "";
}
