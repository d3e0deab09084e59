namespace MPI;

/// <summary>A communicator whose ranks have neighbours.</summary>
public abstract class TopologicalCommunicator : Intracommunicator
{
    /// <summary>For derived classes that have no ranks.</summary>
    protected TopologicalCommunicator()
        : base(null)
    {
    }

    private protected TopologicalCommunicator(Weft.Communicator? weft)
        : base(weft)
    {
    }

    /// <summary>This rank's neighbours.</summary>
    public abstract int[] Neighbors { get; }

    /// <summary>The number of edges.</summary>
    public abstract int NumEdges { get; }

    /// <summary>Lists the neighbours of a rank.</summary>
    public abstract int[] NeighborsOf(int rank);

    /// <summary>Collective. The first ranks; null on the rest.</summary>
    private protected static Weft.Communicator? First(Intracommunicator parent, int ranks)
    {
        Weft.Communicator all = parent.AsWeft();
        return all.Create(all.Group.Include([.. Enumerable.Range(0, Checked(parent, ranks))]));
    }

    private protected static int PlaceAmongFirst(Intracommunicator parent, int ranks) =>
        parent.Rank < Checked(parent, ranks) ? parent.Rank : Group.NoProcess;

    private static int Checked(Intracommunicator parent, int ranks)
    {
        if (ranks >= 0 && ranks <= parent.Size) return ranks;
        throw new ArgumentException($"a topology of {ranks} ranks does not fit a communicator of {parent.Size}");
    }
}
