using System.CommandLine;

namespace Weft.Bench;

/// <summary>The command line of weftbench.</summary>
internal static class Commands
{
    public static int Run(string[] arguments)
    {
        var root = new RootCommand("OSU-style benchmarks of Weft. A case starts its own ranks, unless a launcher has started it.");
        foreach (Case benchmark in Catalog.All) root.Subcommands.Add(CaseCommand.For(benchmark));
        root.Subcommands.Add(LockContention.Command());
        root.Subcommands.Add(Growth.Command());
        root.Subcommands.Add(CompareCommand.Create());
        root.Subcommands.Add(ReportCommand.Create());
        return root.Parse(arguments).Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
    }
}
