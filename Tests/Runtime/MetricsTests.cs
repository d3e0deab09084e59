using System.Diagnostics.Metrics;

namespace Weft.Tests.Runtime;

public sealed class MetricsTests
{
    [Test]
    public void MessagesBytesAndUnexpectedDepthAreCounted([Values] CommunicatorHints hints) => Setup.Default.Run(1, world =>
    {
        using Communicator comm = world.Duplicate(hints);
        Dictionary<string, long> before = Read();
        Request large = comm.StartSend(new byte[Data.Large], 0, 1);
        for (int i = 0; i < 3; i++) comm.Send(i, 0);
        comm.Receive<int>(0);
        Assert.That(Read().Select(count => (count.Key, count.Value - before[count.Key])), Is.SupersetOf(new (string, long)[]
        {
            ("weft.messages.sent", 4), ("weft.bytes.sent", Data.Large + 12), ("weft.messages.received", 4),
            ("weft.bytes.received", Data.Large + 12), ("weft.messages.unexpected", 3),
        }));
        comm.Receive<byte>(new byte[Data.Large], 0, 1);
        large.Wait();
    });

    [Test]
    public void ACallThatFindsTheVniInUseIsCounted(
        [Values(ThreadModel.Global, ThreadModel.PerVni, ThreadModel.HmcsUsc, ThreadModel.CSync, ThreadModel.LockQ)] ThreadModel model) =>
        (Setup.Default with { Model = model }).Run(1, world => Threads.Until(() =>
        {
            long before = Read()["weft.lock.contentions"];
            Task? sender = null;
            world.Channel.Vni.Call(() => (sender = Threads.Start(() => world.Send(1, 0))).Wait(20));
            sender!.Wait();
            return Read()["weft.lock.contentions"] > before;
        }));

    private static Dictionary<string, long> Read()
    {
        var counts = new Dictionary<string, long>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Weft") listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => counts[instrument.Name] = value);
        listener.Start();
        Threads.Until(() =>
        {
            listener.RecordObservableInstruments();
            return counts.Count == 6;
        });
        return counts;
    }
}
