using System.CommandLine;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>The flags of weftrun, in their own spellings and in those of other launchers.</summary>
internal sealed class LauncherOptions
{
    public LauncherOptions()
    {
        Settings =
        [
            ForSetting("--transport", "What carries the messages", Setting.Transport),
            ForSetting("--thread-model", "How threads share the transports", Setting.ThreadModel),
            ForSetting("--lock", "The lock that the thread model uses", Setting.Lock),
            ForSetting("--vnis", "Independent lanes in each rank", Setting.Vnis),
            ForSetting("--log", "The level of Weft's log", Setting.Log),
            ForSetting("--link-timeout", "Seconds of silence after which a host counts as cut off", Setting.LinkTimeout),
        ];
        All =
        [
            Ranks, Hosts, Hostfile, RanksPerHost, MapBy, BindTo, Export, Environment, Input, Directory, Interface, Ssh, Provider, Library,
            .. Settings.Select(entry => entry.Flag), Check, KeepGoing, TagOutput, OutputFolder, Trace, Timeout, Grace, DryRun, Info,
        ];
    }

    public Option<string> Ranks { get; } = Text("-n", "COUNT", "The number of ranks [default: one for each slot, or one of each program among several]", "-np", "--np", "--n");

    public Option<string> Hosts { get; } = Text("--hosts", "A,B:SLOTS", "The hosts, reached over ssh [default: the batch job's, or this one]", "-hosts", "--host", "-host", "-H");

    public Option<string> Hostfile { get; } = Text("--hostfile", "FILE", "The hosts, in the format of Hydra, Open MPI, MS-MPI or PBS", "-f", "-hostfile", "--machinefile", "-machinefile");

    public Option<string> RanksPerHost { get; } = Text("--ppn", "COUNT", "Ranks on each host, in place of its slots", "-ppn", "-N", "-npernode", "--npernode", "-perhost");

    public Option<string> MapBy { get; } = Text("--map-by", "UNIT", "slot fills each host before the next; node deals ranks out in turn [default: slot]", "-map-by");

    public Option<string[]> Export { get; } = new("-x", "-genv", "--genv") { HelpName = "NAME=VALUE", Description = "Set a variable for all ranks; also -x NAME and -genv NAME VALUE" };

    public Option<string[]> Environment { get; } = new("--env", "-env") { HelpName = "NAME VALUE", Description = "Set a variable for this program's ranks" };

    public Option<string> Input { get; } = Text("--stdin", "RANK", "Which rank gets the standard input: 0 or none [default: 0]", "-stdin");

    public Option<string> Directory { get; } = Text("--wdir", "FOLDER", "The ranks' working folder", "-wdir", "-wd", "--wd", "-dir");

    public Option<string> BindTo { get; } = Text("--bind-to", "UNIT", $"Pin each rank: {string.Join(", ", CpuBinding.Units)} [default: none]", "-bind-to");

    public Option<string> Interface { get; } = Text("--iface", "NAME", "The interface or subnet to use between hosts", "-iface");

    public Option<string> Ssh { get; } = Text("--ssh", "COMMAND", "The command that reaches a host, with its options [default: ssh]", "-launcher-exec", "-bootstrap-exec");

    public Option<string> Provider { get; } = Text("--provider", "NAME", "The libfabric provider");

    public Option<string> Library { get; } = Text("--mpi", "weft", "Run programs that were built with MPICH on Weft's libmpich.so.12");

    public Option<bool> Check { get; } = new("--check") { Description = "Make errors of mistakes that are otherwise warnings or go unseen", Arity = ArgumentArity.Zero };

    public Option<bool> KeepGoing { get; } = new("--keep-going") { Description = "When a rank dies or a host is lost, report it and let the others run on", Arity = ArgumentArity.Zero };

    public Option<bool> TagOutput { get; } = new("--tag-output", "-tag-output", "-prepend-rank", "-l", "-lines") { Description = "Put [RANK] before each line", Arity = ArgumentArity.Zero };

    public Option<string> OutputFolder { get; } = Text("--output-dir", "FOLDER", "Also write each rank's output to RANK.out and RANK.err there");

    public Option<string> Trace { get; } = Text("--trace", "FILE", "Write a timeline of all ranks' waits and messages, which Perfetto opens");

    public Option<string> Timeout { get; } = Text("--timeout", "SECONDS", "After this long, report what each rank waits for and end the job", "-timeout");

    public Option<string> Grace { get; } = Text("--grace", "SECONDS", "How long ranks have between being asked to end and being killed [default: 1]");

    public Option<bool> DryRun { get; } = new("--dry-run", "-dry-run") { Description = "Print each rank's host and start nothing", Arity = ArgumentArity.Zero };

    public Option<bool> Info { get; } = new("--info") { Description = "Show the transports, providers and settings that a job would get", Arity = ArgumentArity.Zero };

    public (Option<string> Flag, Setting Setting)[] Settings { get; }

    public Option[] All { get; }

    public Option? Named(string name) => Array.Find(All, option => option.Name == name || option.Aliases.Contains(name));

    private static Option<string> Text(string name, string value, string description, params string[] aliases) =>
        new(name, aliases) { HelpName = value, Description = description, Arity = ArgumentArity.OneOrMore, CustomParser = result => result.Tokens[^1].Value };

    private static (Option<string>, Setting) ForSetting(string name, string description, Setting setting) =>
        (Text(name, setting.Choices.Length > 0 ? "NAME" : "COUNT", $"{description}: {setting.ValidValues} [default: {setting.DefaultText}]"), setting);
}
