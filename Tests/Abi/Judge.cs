using System.Collections.Concurrent;

namespace Weft.Tests.Abi;

/// <summary>Runs other people's test programs, unchanged. Whatever passes on MPICH must pass on Weft.</summary>
/// <param name="suite">Its name.</param>
/// <param name="seconds">After which a program counts as hanging, since some do on MPICH.</param>
internal sealed class Judge(string suite, int seconds)
{
    private readonly ConcurrentBag<(bool OnWeft, bool OnMpich)> _verdicts = [];

    /// <summary>Set by <c>./build.sh abi</c>. The usual suite runs a few programs, which MPICH is known to pass.</summary>
    public static bool RunsAll => Environment.GetEnvironmentVariable("WEFT_ALL_JUDGES") == "1";

    public static IEnumerable<string> Choose(Func<IEnumerable<string>> all, params string[] few) =>
        RunsAll ? all().Order(StringComparer.Ordinal) : few;

    /// <param name="command">The program and its arguments.</param>
    /// <param name="ranks">How many it needs.</param>
    /// <param name="passes">Reads its outcome.</param>
    /// <param name="inputs">Files that it wants in its folder.</param>
    public void Try(string[] command, int ranks, Func<Outcome, bool> passes, params string[] inputs)
    {
        Outcome? ours = Run(folder => NativePrograms.OnWeft(ranks, folder), command, inputs);
        bool onWeft = ours is not null && passes(ours);
        bool onMpich = !RunsAll || (Run(folder => NativePrograms.OnMpich(ranks, folder), command, inputs) is { } theirs && passes(theirs));
        _verdicts.Add((onWeft, onMpich));
        if (!onWeft || !onMpich)
        {
            Say($"{Path.GetFileName(command[0])} {(onWeft ? "passes" : "fails")} on Weft, and {(onMpich ? "passes" : "fails")} on MPICH");
        }

        Assert.That(onWeft || !onMpich, () => ours is null ? "it hangs" : $"exit code {ours.ExitCode}\n{ours.Output}\n{ours.Errors}");
    }

    public void Report()
    {
        if (RunsAll)
        {
            Say($"of {_verdicts.Count}, Weft passes {_verdicts.Count(verdict => verdict.OnWeft)} and MPICH {_verdicts.Count(verdict => verdict.OnMpich)}");
        }
    }

    /// <summary>Null if it does not end in time.</summary>
    private Outcome? Run(Func<string, string[]> launcherIn, string[] command, string[] inputs)
    {
        using var folder = new TemporaryFolder();
        foreach (string input in inputs) File.Copy(input, folder[Path.GetFileName(input)]);
        using var job = new Command(["OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", .. launcherIn(folder.Path), .. command]);
        return job.Process.WaitForExit(TimeSpan.FromSeconds(RunsAll ? seconds : 120)) ? job.Finish() : null;
    }

    private void Say(string text) => TestContext.Progress.WriteLine($"{suite}: {text}");
}
