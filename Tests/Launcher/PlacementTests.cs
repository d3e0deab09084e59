namespace Weft.Tests.Launcher;

/// <summary>Where ranks would go. The names are made up, so nothing is started.</summary>
public sealed class PlacementTests
{
    [TestCase("-n 5 -hosts a:2,b x", "a a b a a")]
    [TestCase("--hosts a:2,b x", "a a b")]
    [TestCase("-np 5 -ppn 2 -H a,b x", "a a b b a")]
    [TestCase("-N 2 -H a,b x", "a a b b")]
    [TestCase("-machinefile FILE -n 1 x : -n 3 y", "p p q p")]
    [TestCase("-host a -n 1 x : -host -b -n 2 y", "a -b -b")]
    [TestCase("-n 2 x", "localhost localhost")]
    [TestCase("--map-by node -n 6 -H a:3,b:2 x", "a b a b a b")]
    [TestCase("--map-by ppr:2:node:OVERSUBSCRIBE -H a,b x", "a a b b")]
    [TestCase("--oversubscribe --allow-run-as-root --map-by slot -genvall --bind-to package -n 3 -H a:2,b x", "a a b")]
    [TestCase("-hosts 2 a 2 b x", "a a b")]
    [TestCase("-H n[08-10,12]:1,m x", "n08 n09 n10 n12 m")]
    [TestCase("-H a:2,b:2 -n 2 --map-by node x : -n 2 -f FILE y", "a b p q")]
    [TestCase("-H a,b -ppn 2 -n 3 x : -H c,d -ppn 2 -n 3 y", "a a b c c d")]
    [TestCase("-f LIMITS -n 5 x", "a b a b b")]
    public void ADryRunPrintsThePlacement(string arguments, string hosts) => AssertPlaced(DryRun("", arguments), hosts);

    [TestCase("SLURM_JOB_NODELIST=n[1-2] SLURM_TASKS_PER_NODE=2(x2)", "x", "n1 n1 n2 n2")]
    [TestCase("SLURM_JOB_NODELIST=r[1-2]n[9-10],gpu SLURM_TASKS_PER_NODE=1(x3),2,1", "x", "r1n9 r1n10 r2n9 r2n10 r2n10 gpu")]
    [TestCase("SLURM_JOB_NODELIST=n[1-2] SLURM_JOB_CPUS_PER_NODE=4(x2)", "-ppn 1 x", "n1 n2")]
    [TestCase("SLURM_JOB_NODELIST=n[1-2] SLURM_TASKS_PER_NODE=2(x2)", "-H other x", "other")]
    [TestCase("SLURM_JOB_NODELIST=n[1-2] SLURM_TASKS_PER_NODE=1 SLURM_JOB_CPUS_PER_NODE=2,1", "x", "n1 n1 n2")]
    [TestCase("PBS_NODEFILE=FILE", "x", "p p q")]
    [TestCase("LSB_MCPU_HOSTS=a~2~b~1~", "-n 4 x", "a a b a")]
    [TestCase("LSB_HOSTS=a~b~b", "x", "a b b")]
    [TestCase("PE_HOSTFILE=QUEUES", "x", "a a b")]
    [TestCase("CCP_NODES=2~a~1~b~2", "x", "a b b")]
    public void ABatchJobGivesTheHosts(string variables, string arguments, string hosts) =>
        AssertPlaced(DryRun(variables, arguments), hosts);

    [TestCase("", "-f FULL -n 2 --oversubscribe x", "line 2: max_slots allows 1")]
    [TestCase("", "-genvnone x", "-genvnone cannot be followed")]
    [TestCase("", "--map-by node:PE=4 x", "cannot be followed")]
    [TestCase("", "--mca rmaps_base_no_oversubscribe 1 x", "would change how the job is started")]
    [TestCase("", "--stdin all x", "input goes to rank 0, or to none")]
    [TestCase("", "--rank-by core x", "unknown option '--rank-by'")]
    [TestCase("", "--timeout 5 x : --timeout 9 y", "--timeout is for the whole job")]
    [TestCase("", "--transport tcp x : --transport shm y", "--transport is for the whole job")]
    [TestCase("", "--grace -1 x", "--grace is '-1'")]
    [TestCase("SLURM_JOB_NODELIST=n[1-3] SLURM_TASKS_PER_NODE=2(x2)", "x", "SLURM_JOB_NODELIST: its nodes do not fit")]
    [TestCase("PBS_NODEFILE=/no/such", "x", "PBS_NODEFILE: cannot read")]
    public void WhatCannotBeFollowedIsRefused(string variables, string arguments, string complaint) =>
        DryRun(variables, arguments).Fails(complaint);

    private static void AssertPlaced(Outcome outcome, string hosts) =>
        Assert.That(outcome.Succeeds().Lines, Is.EqualTo(hosts.Split(' ').Select((host, rank) => $"{rank} {host}")));

    /// <summary>In a variable a tilde stands for a space.</summary>
    private static Outcome DryRun(string variables, string arguments)
    {
        using var folder = new TemporaryFolder();
        var files = new Dictionary<string, string>
        {
            ["FILE"] = "p\nq\np\n",
            ["LIMITS"] = "a slots=1 max_slots=2\nb slots=1\n",
            ["FULL"] = "# one\na slots=1 max_slots=1\n",
            ["QUEUES"] = "a 2 all.q@a UNDEFINED\nb 1 all.q@b 0,1\n",
        };
        string Real(string word) => files.TryGetValue(word, out string? text) ? folder.Write(word, text) : word.Replace('~', ' ');
        IEnumerable<string> settings = variables.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(pair => string.Join('=', pair.Split('=').Select(Real)));
        return Command.Run([.. settings, .. Command.Launcher, "--dry-run", .. arguments.Split(' ').Select(Real)]);
    }
}
