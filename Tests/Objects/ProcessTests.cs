using System.Buffers;
using System.Text;

namespace Weft.Tests.Objects;

/// <summary>What only shows between processes, or in what a process has loaded.</summary>
public sealed class ProcessTests
{
    [Test]
    public void RandomGraphsArriveExactly([Values("--transport=shm", "--transport=tcp", "--check")] string flag) =>
        Assert.That(Command.Scenario($"-n 2 {flag}", "graphs", "500").Succeeds().Lines, Is.EqualTo(new[] { "500 arrived", "500 arrived" }));

    [Test]
    public void TheLauncherTurnsChecksOn()
    {
        Command.Scenario("-n 2", "mistype").Succeeds();
        Command.Scenario("-n 2 --check", "mistype").Fails("receives elements of type Double, but rank 0 sent elements of type Int32");
    }

    [Test]
    public void AMessageLoadsNoAssembly()
    {
        const string Unused = "System.Formats.Tar";
        byte[] forged = Forged(new LinkedList<int>(), ("System.Collections\u0001", $"{Unused}\u0001"));
        Assert.That(() => Read(forged), Throws.Exception.With.Message.Contains($"'{Unused}', which is not a part of this rank's program"));
        Assert.That(AppDomain.CurrentDomain.GetAssemblies().Select(assembly => assembly.GetName().Name), Has.None.EqualTo(Unused));
    }

    [Test]
    public void AMessageMakesNoDelegate() => Assert.That(
        () => Read(Forged(new object(), ("System.Object", "System.Action"))), Throws.Exception.With.Message.Contains("is a delegate"));

    private static object Read(byte[] message) => ObjectSerializers.Default.Deserialize<object>(new ReadOnlySequence<byte>(message));

    private static byte[] Forged(object value, (string Old, string New) change)
    {
        var writer = new ArrayBufferWriter<byte>();
        ObjectSerializers.Default.Serialize(writer, value);
        return Encoding.Latin1.GetBytes(
            Encoding.Latin1.GetString(writer.WrittenSpan).Replace(change.Old, change.New, StringComparison.Ordinal));
    }
}
