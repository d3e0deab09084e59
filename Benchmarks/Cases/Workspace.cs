namespace Weft.Bench;

/// <summary>A rank's data in a program-shaped case: it writes every cache line that it sends, and reads every one that arrives.</summary>
internal sealed class Workspace(Communicator world, int bytes)
{
    private const int DoublesPerLine = 8;

    public readonly Communicator World = world;
    public readonly int Left = (world.Rank + world.Size - 1) % world.Size, Right = (world.Rank + 1) % world.Size;
    public readonly double[] Outgoing = bytes % sizeof(double) == 0
        ? new double[bytes / sizeof(double)]
        : throw new BenchmarkException($"this case moves doubles, so {bytes} is not a size for it");
    public readonly double[] Incoming = new double[bytes / sizeof(double)], FromRight = new double[bytes / sizeof(double)];

    private double _lastStep, _lastSum;

    public void Produce(int step)
    {
        double[] outgoing = Outgoing;
        for (int i = 0; i < outgoing.Length; i += DoublesPerLine) outgoing[i] = step;
        _lastStep = step;
    }

    public void Consume()
    {
        double[] incoming = Incoming;
        double sum = 0;
        for (int i = 0; i < incoming.Length; i += DoublesPerLine) sum += incoming[i];
        _lastSum = sum;
    }

    /// <summary>Checks that what was read last is the last step's data, summed over so many ranks.</summary>
    public void Check(int ranks = 1)
    {
        int lines = (Incoming.Length + DoublesPerLine - 1) / DoublesPerLine;
        Harness.Check(_lastSum == _lastStep * lines * ranks);
    }
}
