using System.Reflection;
using System.Runtime.InteropServices;
using Weft.Runtime.Messaging.Lanes;
using Weft.Transport.Fabric;

namespace Weft.Tests.Transport;

[Platform("Linux")]
public sealed class FabricTests
{
    private static readonly string[] Providers = ["tcp;ofi_rxm", "net", "shm"];

    [SetUp]
    public void NeedsLibfabric() => Needs.Libfabric();

    [Test]
    public void EverySizeOffsetAndConstantAgreesWithTheInstalledHeaders()
    {
        Needs.That(File.Exists("/usr/include/rdma/fabric.h") && Bench.Tools.IsInstalled("cc"), "the packages libfabric-dev and gcc");
        List<string> claims = [.. typeof(Fi).GetFields().Select(constant => $"(unsigned long long)(FI_{constant.Name}) == {constant.GetRawConstantValue()}ULL")];
        foreach (Type type in typeof(Fi).Assembly.GetTypes())
        {
            if (type.GetCustomAttribute<MirrorsAttribute>() is not { Name: var name }) continue;
            if (type.StructLayoutAttribute!.Size > 0) claims.Add($"sizeof(struct {name}) == {type.StructLayoutAttribute.Size}");
            foreach (FieldInfo field in type.GetFields())
            {
                claims.Add($"offsetof(struct {name}, {field.Name}) == {field.GetCustomAttribute<FieldOffsetAttribute>()!.Value}");
                claims.Add($"sizeof(((struct {name} *)0)->{field.Name}) == {(field.FieldType == typeof(int) || field.FieldType == typeof(uint) ? 4 : 8)}");
            }
        }

        string[] headers = ["stddef.h", .. ((string[])["fabric", "fi_domain", "fi_endpoint", "fi_cm", "fi_rma", "fi_atomic", "fi_errno"]).Select(header => $"rdma/{header}.h")];
        using var folder = new TemporaryFolder();
        Outcome Compile(IEnumerable<string> checks) =>
            Command.Run("cc", "-fsyntax-only", folder.Write("probe.c", string.Join('\n', [.. headers.Select(header => $"#include <{header}>"), .. checks.Select(claim => $"_Static_assert({claim}, \"{claim}\");")])));
        Assert.That(claims, Has.Count.GreaterThan(150));
        Compile(claims).Succeeds();
        Compile(["offsetof(struct fi_info, caps) == 16"]).Fails("static assertion failed");
    }

    [Test]
    public void NullDereferencesAndCtrlCStillWork([ValueSource(nameof(Providers))] string provider)
    {
        using var job = Command.StartScenario($"-n 2 --transport ofi --provider {provider} env --default-signal {Repository.Dotnet}", "signals");
        foreach (int process in job.AwaitReady(2)) Command.Signal(process, "INT");
        Assert.That(job.Finish().Succeeds().Lines, Has.Exactly(2).EqualTo("interrupted"));
    }

    [Test]
    public void TheShmProvidersFilesGoEvenWhenEveryoneIsKilled()
    {
        string[] before = Directory.GetFiles("/dev/shm");
        using var job = Command.StartScenario("-n 2 --transport ofi --provider shm", "hang");
        int[] ranks = job.AwaitReady(2);
        Assert.That(Directory.GetFiles("/dev/shm").Except(before), Is.Not.Empty);
        job.Process.Kill();
        Threads.Until(() => !ranks.Any(Command.IsRunning));
        Assert.That(Directory.GetFiles("/dev/shm").Except(before), Is.Empty);
    }

    [Test]
    public void WindowsCanBeMadeAfterTheSlotsOfACutLinkWereReplaced()
    {
        new Setup(TransportKind.Fabric, Provider: "tcp;ofi_rxm", IsStrict: true).Run(2, world =>
        {
            Vni vni = world.Core.Channel.Vni;
            vni.Call(() => ReplaceSlots((FabricLink)vni.Endpoints.OwnRemoteMemory!));

            // A window's registrations are named after its context, and the new packets' after their first slot.
            for (int i = 0; i < 64; i++)
            {
                using Window<long> window = world.AllocateWindow<long>(1);
                window.Fence();
            }
        });

        static void ReplaceSlots(FabricLink link)
        {
            FieldInfo field = typeof(FabricLink).GetField("_endpoint", BindingFlags.Instance | BindingFlags.NonPublic)!;
            var endpoint = (FabricEndpoint)field.GetValue(link)!;
            int before = endpoint.Slots.All.Length;
            while (endpoint.Slots.TryTake(link) is { } slot) slot.Link = null;
            endpoint.Slots.Replenish(endpoint.Port.Registry);
            Assert.That(endpoint.Slots.All.Length, Is.GreaterThan(before));
        }
    }

    [Test]
    public void AMissingProviderIsReportedWithThoseThatAreThere() =>
        Command.Scenario("-n 2 --transport ofi --provider warp", "meet").Fails("has no provider 'warp'.*it has .*tcp;ofi_rxm.*ibverbs-providers");

    [Test]
    public void AMissingLibraryIsReportedAndNotNeededOtherwise()
    {
        // A file that is no library hides the real one.
        using var folder = new TemporaryFolder();
        folder.Write("libfabric.so.1", "");
        Command.Scenario($"-n 2 -x LD_LIBRARY_PATH={folder.Path} --transport ofi", "meet").Fails("libfabric.so.1 cannot be loaded; install .*libfabric1");
        Command.Scenario($"-n 2 -x LD_LIBRARY_PATH={folder.Path}", "meet").Succeeds();
    }

    [Test]
    public void InfoShowsTheTransportsProvidersAndSettings() => Assert.That(
        Command.Weftrun("--info", "--vnis", "3", "--transport", "ofi", "--provider", "net").Succeeds().Output,
        Does.Match("WEFT_VNIS +3").And.Match(@"WEFT_THREAD_MODEL +lockq \(default\)").And.Match("libfabric +[12].*shm").And.Match(@"within a host +ofi \(net\)"));
}
