using System.Globalization;
using System.Net;

namespace Weft.Abi;

/// <summary>What <c>MPI_INFO_ENV</c> says about how this process was started.</summary>
internal static class StartFacts
{
    private const string CommandLine = "/proc/self/cmdline";

    private static readonly string[] ThreadLevels = ["SINGLE", "FUNNELED", "SERIALIZED", "MULTIPLE"];

    public static IEnumerable<KeyValuePair<string, string>> All()
    {
        string[] words = File.Exists(CommandLine) ? File.ReadAllText(CommandLine).TrimEnd('\0').Split('\0') : [];
        if (words.Length > 0) yield return Fact("command", words[0]);
        if (words.Length > 1) yield return Fact("argv", string.Join(' ', words[1..]));
        yield return Fact("host", Dns.GetHostName());
        yield return Fact("wdir", Environment.CurrentDirectory);
        if (Comm.Find(Comm.WorldHandle) is not { } world) yield break;
        yield return Fact("maxprocs", world.Size.ToString(CultureInfo.InvariantCulture));
        yield return Fact("thread_level", $"MPI_THREAD_{ThreadLevels[Session.ThreadLevel]}");
    }

    private static KeyValuePair<string, string> Fact(string key, string value) =>
        new(key, value[..Math.Min(value.Length, InfoObjects.LongestValue - 1)]);
}
