using System.CommandLine;
using System.Globalization;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Checks the parsed flags and turns them into a plan. A flag that is not about one program may stand before any.</summary>
internal sealed class JobRequest(LauncherOptions options, List<Segment> segments, List<ParseResult> parsed)
{
    private const int MostRanks = 1 << 20;

    public bool Has(Option<bool> flag) => parsed.Exists(result => result.GetValue(flag));

    /// <summary>The variables that the flags set for every rank.</summary>
    public Dictionary<string, string> Variables()
    {
        var variables = new Dictionary<string, string>();
        foreach (ParseResult result in parsed) Assign(variables, result.GetValue(options.Export));
        foreach ((Option<string> flag, Setting setting) in options.Settings)
        {
            string? given = Value(flag), text = given ?? variables.GetValueOrDefault(setting.Variable) ?? Environment.GetEnvironmentVariable(setting.Variable);
            if (!setting.TryParse(text, out _)) throw new LaunchException(setting.Refusal(given is null ? setting.Variable : flag.Name, text));
            if (given is not null) variables[setting.Variable] = given;
        }

        if (Has(options.Check)) variables[Setting.Check.Variable] = "1";
        if (Value(options.Provider) is { } provider) variables[Setting.ProviderVariable] = provider;
        if (Value(options.Interface) is { } name) variables[Setting.InterfaceVariable] = name;
        return variables;
    }

    public JobPlan Plan()
    {
        Dictionary<string, string> variables = Variables();
        string bindTo = (Value(options.BindTo) ?? "none").ToLowerInvariant();
        if (!CpuBinding.Units.Contains(bindTo)) throw new LaunchException($"--bind-to is '{bindTo}'; valid values are {string.Join(", ", CpuBinding.Units)}");
        var placement = new Placement(Hosts(), Count(options.RanksPerHost, Value(options.RanksPerHost)));
        List<ProgramSpec> programs = [];
        List<PlacedRank> ranks = [];
        foreach ((Segment segment, ParseResult result) in segments.Zip(parsed))
        {
            if (segment.Command is [] && !Has(options.DryRun)) throw new LaunchException("no program to run; see weftrun --help");
            Placement own = segments.Count > 1 && programs.Count > 0 && result.GetValue(options.Hosts) is { } list ? new Placement(HostList.FromFlag(list), null) : placement;
            int count = Count(options.Ranks, result.GetValue(options.Ranks)) ?? (segments.Count == 1 ? own.Slots : 1);
            if (ranks.Count + (long)count > MostRanks) throw new LaunchException($"a job can have at most {MostRanks} ranks");
            for (int i = 0; i < count; i++) ranks.Add(new PlacedRank(own.NextHost(), programs.Count));
            var environment = new Dictionary<string, string>(variables);
            Assign(environment, result.GetValue(options.Environment));
            string folder = Path.GetFullPath(result.GetValue(options.Directory) ?? parsed[0].GetValue(options.Directory) ?? ".");
            programs.Add(new ProgramSpec(segment.Command, folder, environment));
        }

        return new JobPlan(programs, ranks, bindTo, Value(options.Ssh) ?? "ssh", Has(options.TagOutput), Value(options.OutputFolder), Timeout());
    }

    private static void Assign(Dictionary<string, string> variables, string[]? assignments)
    {
        foreach (string assignment in assignments ?? [])
        {
            string[] parts = assignment.Split('=', 2);
            if (parts[0] == "") throw new LaunchException($"'{assignment}' names no variable");
            variables[parts[0]] = parts is [_, var value] ? value
                : Environment.GetEnvironmentVariable(assignment) ?? throw new LaunchException($"-x {assignment}: that variable is not set here");
        }
    }

    private static int? Count(Option flag, string? text) => text is null ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int count) && count is >= 1 and <= MostRanks ? count
        : throw new LaunchException($"{flag.Name} is '{text}'; valid values are 1 to {MostRanks}");

    private string? Value(Option<string> flag) => parsed.ConvertAll(result => result.GetValue(flag)).FindLast(value => value is not null);

    private HostList Hosts() => (parsed[0].GetValue(options.Hosts), Value(options.Hostfile)) switch
    {
        (null, null) => HostList.FromFlag("localhost"),
        ({ } list, null) => HostList.FromFlag(list),
        (null, { } file) => Hostfile.Read(file),
        _ => throw new LaunchException("give --hosts or --hostfile, not both"),
    };

    private TimeSpan? Timeout() => Value(options.Timeout) is not { } text ? null
        : double.TryParse(text, CultureInfo.InvariantCulture, out double seconds) && seconds is > 0 and <= 2_000_000 ? TimeSpan.FromSeconds(seconds)
        : throw new LaunchException($"--timeout is '{text}'; it must be a number of seconds above 0 and at most 2000000");
}
