namespace Weft.Bench;

/// <summary>Ping-pongs of objects.</summary>
internal static class Objects
{
    private enum Form
    {
        Default,
        MessagePack,

        /// <summary>The array alone, into one that the receiver already has.</summary>
        Raw,

        /// <summary>The array alone, into a new one, as an object's must be.</summary>
        RawIntoNew,
    }

    /// <summary>An object with a name, two tags and that many bytes of doubles.</summary>
    public static double Latency(Harness harness, int bytes)
    {
        Form form = harness.Variant(Form.Default);
        Communicator world = form == Form.MessagePack ? harness.World.WithSerializer(ObjectSerializers.MessagePack) : harness.World;
        Sample sent = Sample.Of(world.Rank, bytes), received = Sample.Of(world.Rank, bytes);
        int other = 1 - world.Rank;
        bool isRaw = form is Form.Raw or Form.RawIntoNew;
        void Send()
        {
            if (isRaw) world.Send<double>(sent.Values, other);
            else world.SendObject(sent, other);
        }

        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0; i < repetitions; i++)
            {
                if (world.Rank == 0) Send();
                if (form == Form.RawIntoNew) received.Values = NewArrayFor(world.Probe(other));
                if (isRaw) world.Receive<double>(received.Values, other);
                else received = world.ReceiveObject<Sample>(other);
                if (world.Rank == 1) Send();
            }
        });
        Harness.Check(received.Values.SequenceEqual(Sample.Of(other, bytes).Values) && received.Tags.SequenceEqual(sent.Tags));
        return seconds / 2 * 1e6;
    }

    private static double[] NewArrayFor(Status status) => GC.AllocateUninitializedArray<double>(status.Count<double>());
}

/// <summary>Public, as MessagePack is fastest with public types.</summary>
public sealed class Sample
{
    public string Name { get; set; } = "";

    public int Id { get; set; }

    public double[] Values { get; set; } = [];

    public List<string> Tags { get; set; } = [];

    internal static Sample Of(int rank, int bytes) => new()
    {
        Name = "muon",
        Id = rank,
        Values = [.. Enumerable.Range(rank, bytes / sizeof(double)).Select(index => index / 4.0)],
        Tags = ["charged", "lepton"],
    };
}
