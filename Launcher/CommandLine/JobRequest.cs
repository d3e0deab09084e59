using System.CommandLine;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Checks the parsed flags and turns them into a plan.</summary>
internal sealed class JobRequest(LauncherOptions options, List<Segment> segments, GivenFlags flags)
{
    private static readonly TimeSpan UsualGrace = TimeSpan.FromSeconds(1);

    /// <summary>The variables that the flags set for one program's ranks.</summary>
    public Dictionary<string, string> Variables(int program)
    {
        var variables = new Dictionary<string, string>();
        for (int other = flags.Programs - 1; other >= 0; other--) Assign(variables, flags.Own(options.Export, other));
        Assign(variables, flags.Own(options.Export, program));
        foreach ((Option<string> flag, Setting setting) in options.Settings)
        {
            bool mustAgree = setting == Setting.Transport || setting == Setting.Vnis;
            string? given = mustAgree ? flags.OfJob(flag) : flags.For(flag, program);
            string? text = given ?? variables.GetValueOrDefault(setting.Variable) ?? Environment.GetEnvironmentVariable(setting.Variable);
            if (!setting.TryParse(text, out _)) throw new LaunchException(setting.Refusal(given is null ? setting.Variable : flag.Name, text));
            if (given is not null) variables[setting.Variable] = given;
        }

        if (flags.Has(options.Check)) variables[Setting.Check.Variable] = "1";
        if (flags.OfJob(options.Provider) is { } provider) variables[Setting.ProviderVariable] = provider;
        if (flags.For(options.Interface, program) is { } name) variables[Setting.InterfaceVariable] = name;
        Assign(variables, flags.Own(options.Environment, program));
        return variables;
    }

    public JobPlan Plan()
    {
        var placements = new PlacementRequest(options, flags);
        List<ProgramSpec> programs = [];
        List<PlacedRank> ranks = [];
        for (int program = 0; program < segments.Count; program++)
        {
            string[] command = segments[program].Command;
            Dictionary<string, string> variables = Variables(program);
            if (command is [] && !flags.Has(options.DryRun)) throw new LaunchException("no program to run; see weftrun --help");
            string bindTo = CpuBinding.ParseUnit(flags.Own(options.BindTo, program) ?? flags.Own(options.BindTo, 0) ?? CpuBinding.None);
            var mapping = Mapping.Parse(flags.Own(options.MapBy, program) ?? flags.Own(options.MapBy, 0) ?? "slot");
            Placement placement = placements.For(program, mapping);
            int count = GivenFlags.Count(options.Ranks, flags.Own(options.Ranks, program)) ?? (segments.Count == 1 ? placement.Slots : 1);
            if (ranks.Count + (long)count > GivenFlags.MostRanks) throw new LaunchException($"a job can have at most {GivenFlags.MostRanks} ranks");
            for (int i = 0; i < count; i++) ranks.Add(new PlacedRank(placement.NextHost(), program));
            string folder = Path.GetFullPath(flags.Own(options.Directory, program) ?? flags.Own(options.Directory, 0) ?? ".");
            programs.Add(new ProgramSpec(command, folder, variables, new Binding(bindTo, mapping.Unit ?? bindTo), UsesWeftAsMpich(program)));
        }

        string? trace = flags.OfJob(options.Trace);
        return new JobPlan(programs, ranks, new RemoteShell(flags.OfJob(options.Ssh), placements.UsesAllocation))
        {
            ForwardsInput = ForwardsInput(),
            KeepsGoing = flags.Has(options.KeepGoing),
            TagsOutput = flags.Has(options.TagOutput),
            OutputFolder = flags.OfJob(options.OutputFolder) is { } output ? Path.GetFullPath(output) : null,
            TraceFile = trace,
            TraceEvents = trace is null ? 0 : JobTrace.EventsFor(ranks.Count, programs[0].ValueOf(JobTrace.EventsVariable)),
            Timeout = flags.Seconds(options.Timeout, mayBeZero: false),
            Grace = flags.Seconds(options.Grace, mayBeZero: true) ?? UsualGrace,
        };
    }

    private bool UsesWeftAsMpich(int program) => flags.For(options.Library, program) switch
    {
        null => false,
        "weft" => true,
        var other => throw new LaunchException($"--mpi is '{other}', but its only value is weft; without it, a program runs on the MPI that it was built with"),
    };

    private bool ForwardsInput() => flags.OfJob(options.Input) switch
    {
        null or "0" => true,
        "none" => false,
        var other => throw new LaunchException($"--stdin {other} cannot be followed: input goes to rank 0, or to none"),
    };

    private static void Assign(Dictionary<string, string> variables, string[]? assignments)
    {
        foreach (string assignment in assignments ?? [])
        {
            string[] parts = assignment.Split('=', 2);
            if (parts[0] == "") throw new LaunchException($"'{assignment}' names no variable");
            string? value = parts is [_, var given] ? given : Environment.GetEnvironmentVariable(assignment);
            if (value is null) Notice.Say($"-x {assignment}: that variable is not set here");
            else variables[parts[0]] = value;
        }
    }
}
