using System.CommandLine;

namespace Weft.Launcher;

/// <summary>Reads the command line and does what it asks.</summary>
internal static class LauncherCommand
{
    private const string Description = """
        Starts the ranks of a Weft or MPICH program, on this host or over ssh.

          weftrun -n 4 [options] PROGRAM [ARGS] [: -n 2 OTHER [ARGS]]

        PROGRAM is an executable, a .dll, a project file, its folder, or a single .cs file.
        The last three are built once, in Release. When a rank fails, the job ends,
        unless --keep-going is given. Ctrl-\ prints what each rank is waiting for.
        """;

    public static int Run(string[] arguments)
    {
        var options = new LauncherOptions();
        var command = new RootCommand(Description);
        foreach (Option option in options.All) command.Options.Add(option);
        command.SetAction(_ => 0);
        var configuration = new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null };
        List<Segment> segments = Segment.Split(arguments is [] ? ["--help"] : arguments, options);
        List<ParseResult> parsed = segments.ConvertAll(segment => command.Parse(segment.Flags, configuration));
        foreach (ParseResult result in parsed)
        {
            if (result.UnmatchedTokens is [var unknown, ..]) throw new LaunchException($"unknown option '{unknown}'; see weftrun --help");
            if (result.Errors is [var error, ..]) throw new LaunchException($"{error.Message} See weftrun --help");
            if (result.Action != command.Action) return result.Invoke();
        }

        var flags = new GivenFlags(parsed);
        var request = new JobRequest(options, segments, flags);
        if (flags.Has(options.Info)) return JobInfo.Print(request);
        JobPlan plan = request.Plan();
        if (!flags.Has(options.DryRun)) return Job.Run(plan with { Programs = ProgramResolver.Resolve(plan.Programs) });
        foreach ((int rank, PlacedRank placed) in plan.Ranks.Index()) Console.WriteLine($"{rank} {placed.Host}");
        return 0;
    }
}
