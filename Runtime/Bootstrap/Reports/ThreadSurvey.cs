using System.Globalization;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>What Linux says the program's threads are doing.</summary>
/// <param name="AnyComputes">Whether they have used a core, or wanted one.</param>
/// <param name="IsMainOccupied">Whether the first thread does something that may end by itself, such as a sleep or a read.</param>
/// <param name="IsAnyOccupied">The same for any thread outside the thread pool.</param>
internal sealed record ThreadSurvey(bool AnyComputes, bool IsMainOccupied, bool IsAnyOccupied)
{
    // In ticks of 10 ms. While a fiber waits for a lock, its worker spins after each try.
    private const int BusyTicks = 3, BusyTicksWithDozers = 15;
    private const string Tasks = "/proc/self/task", PoolThread = ".NET TP Worker";

    private static readonly bool IsArm = RuntimeInformation.ProcessArchitecture == Architecture.Arm64;
    private static readonly string Futex = IsArm ? "98" : "202";

    // The kinds of poll and select, in which the helper threads of native libraries spend their lives.
    private static readonly string[] Polls = IsArm ? ["22", "72", "73"] : ["7", "23", "232", "270", "271", "281"];

    /// <summary>Watches for that long. Null where the system does not tell.</summary>
    public static ThreadSurvey? Over(int milliseconds, List<Sleeper> sleepers)
    {
        HashSet<int> dozers = [.. sleepers.Where(sleeper => sleeper.IsDozing).Select(sleeper => sleeper.SystemId)];
        Dictionary<int, Sample> before = SampleAll(dozers).ToDictionary(thread => thread.Id);
        Thread.Sleep(milliseconds);
        List<Sample> after = SampleAll(dozers);
        if (after is [] && dozers.All(id => id == 0)) return null;
        long ticks = after.Sum(thread => thread.Ticks - (before.GetValueOrDefault(thread.Id)?.Ticks ?? 0));
        bool wantsCore = dozers.Count == 0 && after.Exists(thread => thread.IsRunning && before.GetValueOrDefault(thread.Id) is { IsRunning: true });
        List<Sample> occupied = after.FindAll(IsOccupied);
        return new(wantsCore || ticks >= (dozers.Count > 0 ? BusyTicksWithDozers : BusyTicks), occupied.Exists(thread => thread.IsMain), occupied.Count > 0);
    }

    // A wait with no time-out ends only if another thread ends it. An idle thread of the pool has a time-out.
    private static bool IsOccupied(Sample thread)
    {
        if (thread.Call is [var call, _, _, _, "0x0", ..] && call == Futex) return false;
        return thread.IsMain || (thread.Name != PoolThread && !Polls.Contains(thread.Call[0]));
    }

    private static List<Sample> SampleAll(HashSet<int> except)
    {
        if (!Platform.UsesLinuxCalls || !Directory.Exists(Tasks)) return [];
        return [.. Directory.GetDirectories(Tasks).Select(TrySample).OfType<Sample>().Where(thread => RunsProgram(thread.Name) && !except.Contains(thread.Id))];
    }

    // Linux keeps 15 characters of a name.
    private static bool RunsProgram(string name) => name is PoolThread or ".NET Long Runni" or "Weft fiber" or "Weft work"
        || !(name.StartsWith(".NET", StringComparison.Ordinal) || name.StartsWith("Weft ", StringComparison.Ordinal));

    private static Sample? TrySample(string folder)
    {
        const int UserTime = 11, SystemTime = 12;
        try
        {
            string status = File.ReadAllText($"{folder}/stat");
            (int open, int close) = (status.IndexOf('(', StringComparison.Ordinal), status.LastIndexOf(')'));
            if (close < 0) return null;
            string[] fields = status[(close + 2)..].Split(' '), call = File.ReadAllText($"{folder}/syscall").Split(' ');
            long ticks = Number(fields[UserTime]) + Number(fields[SystemTime]);
            return new Sample((int)Number(status[..open]), status[(open + 1)..close], fields[0] == "R", ticks, call);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The thread has ended, or this is a sandbox.
            return null;
        }
    }

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>One thread at one moment. Its call is the number of a system call, followed by the arguments.</summary>
    private sealed record Sample(int Id, string Name, bool IsRunning, long Ticks, string[] Call)
    {
        public bool IsMain => Id == Environment.ProcessId;
    }
}
