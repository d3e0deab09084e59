using Weft;
using Weft.Bench;

// The start-up trial must not pay for parsing a command line.
if (args is [Trial.Hello]) return Footprint.Hello();
if (args is [Trial.Recovery, ..]) return Outage.Run();
if (args is [Growth.Job, string workload, string size]) return Growth.RunRank(workload, size);
try
{
    return Commands.Run(args);
}
catch (Exception error) when (error is BenchmarkException || error.GetType() == typeof(MpiException))
{
    Console.Error.WriteLine($"weftbench: {error.Message}");
    return 1;
}
