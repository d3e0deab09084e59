using System.CommandLine;
using System.Globalization;

namespace Weft.Launcher;

/// <summary>The flags that stand before each program, and which of them count for which.</summary>
internal sealed class GivenFlags(List<ParseResult> parsed)
{
    public const int MostRanks = 1 << 20;
    private const int MostSeconds = 2_000_000;

    public int Programs => parsed.Count;

    public static int? Count(Option flag, string? text)
    {
        if (text is null) return null;
        bool isCount = int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int count) && count is >= 1 and <= MostRanks;
        return isCount ? count : throw new LaunchException($"{flag.Name} is '{text}'; valid values are 1 to {MostRanks}");
    }

    public bool Has(Option<bool> flag) => parsed.Exists(result => result.GetValue(flag));

    public T? Own<T>(Option<T> flag, int program) => parsed[program].GetValue(flag);

    /// <summary>A program that lacks the flag takes it from the first that has it.</summary>
    public string? For(Option<string> flag, int program) => Own(flag, program) ?? ValuesOf(flag).Find(value => value is not null);

    /// <summary>For a flag that cannot differ between programs.</summary>
    public string? OfJob(Option<string> flag)
    {
        string? first = For(flag, 0);
        string? other = ValuesOf(flag).Find(value => value is not null && !value.Equals(first, StringComparison.OrdinalIgnoreCase));
        return other is null
            ? first
            : throw new LaunchException($"{flag.Name} is for the whole job, but is given as '{first}' and as '{other}'");
    }

    public TimeSpan? Seconds(Option<string> flag, bool mayBeZero)
    {
        if (OfJob(flag) is not { } text) return null;
        bool isInRange = double.TryParse(text, CultureInfo.InvariantCulture, out double seconds) && seconds is >= 0 and <= MostSeconds;
        if (isInRange && (seconds > 0 || mayBeZero)) return TimeSpan.FromSeconds(seconds);
        throw new LaunchException(
            $"{flag.Name} is '{text}'; it must be a number of seconds {(mayBeZero ? "from" : "above")} 0 and at most {MostSeconds}");
    }

    private List<string?> ValuesOf(Option<string> flag) => parsed.ConvertAll(result => result.GetValue(flag));
}
