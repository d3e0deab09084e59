using System.Security.Cryptography;

namespace Weft.Tests.Launcher;

/// <summary>A real Slurm with two nodes, in network namespaces.</summary>
[Platform("Linux")]
public sealed class SlurmTests
{
    private VirtualHosts _hosts = null!;
    private string[] _slurm = [];

    [OneTimeSetUp]
    public void StartSlurm()
    {
        Needs.Program("slurmctld", "slurmctld");
        Needs.Program("slurmd", "slurmd");
        _hosts = new VirtualHosts(2);
        string folder = _hosts.Folder.Path;
        _slurm = ["env", "SLURM_CONF=" + _hosts.Folder.Write("slurm.conf", $"""
            ClusterName=weft
            SlurmctldHost={Environment.MachineName}({VirtualHosts.AddressOf(1)})
            AuthType=auth/none
            CredType=cred/none
            SlurmUser=root
            ProctrackType=proctrack/pgid
            TaskPlugin=task/none
            StateSaveLocation={folder}
            SlurmdSpoolDir={folder}/%n
            SlurmctldPidFile={folder}/controller.pid
            SlurmdPidFile={folder}/%n.pid
            SlurmdParameters=config_overrides
            NodeName=node1 NodeAddr={VirtualHosts.AddressOf(1)} CPUs=4
            NodeName=node2 NodeAddr={VirtualHosts.AddressOf(2)} CPUs=4
            PartitionName=all Nodes=ALL Default=YES State=UP
            """)];
        // Nothing here uses cgroups, and this plugin is the one that does not look for them until then.
        _hosts.Folder.Write("cgroup.conf", "CgroupPlugin=cgroup/v1\n");
        _hosts.StartConfinedDaemon(1, [.. _slurm, "/usr/sbin/slurmctld", "-D"]);
        for (int host = 1; host <= 2; host++) _hosts.StartConfinedDaemon(host, [.. _slurm, "/usr/sbin/slurmd", "-D", "-N", $"node{host}"]);
        Threads.Until(() => Command.Run(InSlurm("sinfo")).Output.Contains(" idle node[1-2]"), "Slurm's start");
    }

    [OneTimeTearDown]
    public void StopSlurm() => _hosts?.Dispose();

    [Test]
    public void SrunStartsAJobByEitherProtocolAndIsRefusedWithNeither()
    {
        Outcome Srun(string protocol) =>
            Command.Run(InSlurm("srun", $"--mpi={protocol}", "-w", "node1", "-n", "3", Repository.Dotnet, Repository.Scenarios, "meet"));
        Assert.That(Srun("pmi2").Succeeds().Output, Is.EqualTo("3 ranks met\n"));
        Assert.That(Srun("pmix").Succeeds().Output, Is.EqualTo("3 ranks met\n"));
        Assert.That(Srun("none").Fails("one of 3 ranks.*add --mpi=pmi2").Output, Is.Empty);
    }

    [Test]
    public void SrunStartsACProgramOnWeftsLibrary()
    {
        string program = Abi.NativePrograms.Build("Jobs/endings.c");
        string path = $"LD_LIBRARY_PATH={Path.GetDirectoryName(Abi.NativePrograms.Library)}";
        foreach (string protocol in (string[])["pmi2", "pmix"])
        {
            Outcome outcome = Command.Run(
                InSlurm(path, "WEFT_LOG=information", "srun", $"--mpi={protocol}", "-w", "node1", "-n", "3", program));
            Assert.That(outcome.Succeeds().Errors, Does.Contain("weft: rank 2 of 3 joined"));
        }
    }

    [Test]
    public void InAnAllocationWeftrunReachesItsNodesWithoutSsh()
    {
        string[] weftrun = InSlurm(["salloc", "--quiet", "-N", "2", "--ntasks-per-node", "2", .. Command.Launcher, "--iface", "lan"]);
        Outcome outcome = Command.Run(
            [.. weftrun, "sh", "-c", "echo $PMI_RANK $SLURMD_NODENAME; exec \"$@\"", "-", Repository.Dotnet, Repository.Scenarios, "meet"]);
        Assert.That(outcome.Succeeds().Lines.Order(), Is.EqualTo(new[] { "0 node1", "1 node1", "2 node2", "3 node2", "4 ranks met" }));

        // srun must pass every byte on as it is, in both directions.
        byte[] data = Data.Bytes(300_000);
        File.WriteAllBytes(_hosts.Folder["data"], data);
        Outcome echoed = Command.Run(["sh", "-c", "\"$@\" -n 1 cat <\"$0\" | sha256sum", _hosts.Folder["data"], .. weftrun]);
        Assert.That(echoed.Output, Does.StartWith(Convert.ToHexStringLower(SHA256.HashData(data))), echoed.Errors);
    }

    private string[] InSlurm(params string[] command) => _hosts.On(1, [.. _slurm, .. command]);
}
