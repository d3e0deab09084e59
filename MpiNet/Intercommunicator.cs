namespace MPI;

/// <summary>Joins two groups. Ranks name the other side, and a collective's data goes from one side to the other.</summary>
public class Intercommunicator : Communicator
{
    /// <summary>In a collective call, the root itself gives this as the root.</summary>
    public const int Root = -3;

    /// <summary>In a collective call, the other ranks on the root's side give this as the root.</summary>
    public const int Null = -1;

    /// <summary>Collective over both groups. Joins them, by way of two leaders that both belong to the bridge.</summary>
    public Intercommunicator(Intracommunicator localComm, int localLeader, Intracommunicator bridgeComm, int remoteLeader, int tag)
        : this(Errors.Translating(() => localComm.AsWeft().CreateIntercommunicator(localLeader, bridgeComm?.AsWeft(), remoteLeader, tag)))
    {
    }

    private Intercommunicator(Weft.Communicator weft)
        : base(weft) => Peers = weft.RemoteGroup!.Size;

    /// <summary>The number of ranks on the other side.</summary>
    public int RemoteSize => Peers;

    /// <summary>The group of the ranks on the other side.</summary>
    public Group RemoteGroup => new(Line.RemoteGroup);

    private protected override int Peers { get; }

    private Crossing Across => new(Line, Lines.SerializerOf(Serialization));

    /// <summary>Collective. Makes an ordinary communicator of both sides, with the upper one last.</summary>
    public Intracommunicator Merge(bool upper) => new(AsWeft().Merge(upper));

    /// <summary>Collective. Gives the value of every rank on the other side.</summary>
    public void Allgather<T>(T inValue, ref T[] outValues) => AllgatherFlattened([inValue], 1, ref outValues);

    /// <inheritdoc cref="Allgather{T}(T, ref T[])"/>
    public T[] Allgather<T>(T value)
    {
        T[] result = null!;
        Allgather(value, ref result);
        return result;
    }

    /// <summary>Collective. Gives the values of every rank on the other side, one after another.</summary>
    public void AllgatherFlattened<T>(T[] inValues, int[] counts, ref T[] outValues) =>
        Carrier<T>.Flatten(FromAll(inValues), Sized(ref outValues, TotalOf(counts, RemoteSize)));

    /// <inheritdoc cref="AllgatherFlattened{T}(T[], int[], ref T[])"/>
    public void AllgatherFlattened<T>(T[] inValues, int count, ref T[] outValues) =>
        AllgatherFlattened(inValues, Each(count, RemoteSize), ref outValues);

    /// <summary>Collective. Gives the combination of the other side's values.</summary>
    public T Allreduce<T>(T value, ReductionOperation<T> op) => Allreduce<T>([value], op)[0];

    /// <inheritdoc cref="Allreduce{T}(T, ReductionOperation{T})"/>
    public T[] Allreduce<T>(T[] values, ReductionOperation<T> op) => Carrier<T>.Fold(FromAll(values), op);

    /// <inheritdoc cref="Allreduce{T}(T, ReductionOperation{T})"/>
    public void Allreduce<T>(T[] inValues, ReductionOperation<T> op, ref T[] outValues) =>
        Store(Allreduce(inValues, op), ref outValues);

    /// <summary>Collective. Gives each rank on the other side its value of the array, and gets one from each.</summary>
    public void Alltoall<T>(T[] inValues, ref T[] outValues) =>
        AlltoallFlattened(inValues, Each(1, RemoteSize), Each(1, RemoteSize), ref outValues);

    /// <inheritdoc cref="Alltoall{T}(T[], ref T[])"/>
    public T[] Alltoall<T>(T[] values)
    {
        T[] result = null!;
        Alltoall(values, ref result);
        return result;
    }

    /// <summary>Collective. Gives each rank on the other side its run of the array, and gets one from each.</summary>
    public void AlltoallFlattened<T>(T[] inValues, int[] sendCounts, int[] recvCounts, ref T[] outValues)
    {
        T[][] parts = Across.Move(Crossing.Pattern.Alltoall, Cut(inValues, sendCounts));
        Carrier<T>.Flatten(parts, Sized(ref outValues, TotalOf(recvCounts, RemoteSize)));
    }

    /// <summary>Collective. Gives the other side the root's value.</summary>
    public void Broadcast<T>(ref T value, int root) =>
        value = FromRoot<T>([[value]], root, Crossing.Pattern.Broadcast) is [var got] ? got : value;

    /// <inheritdoc cref="Broadcast{T}(ref T, int)"/>
    public void Broadcast<T>(ref T[] values, int root)
    {
        if (FromRoot<T>([values], root, Crossing.Pattern.Broadcast) is not { } got) return;
        if (RawTypes.Contains(typeof(T))) StoreInAtLeast(got, ref values);
        else values = got;
    }

    /// <summary>Collective. Gives the value of every rank on the other side, at the root.</summary>
    public T[] Gather<T>(T value, int root) => Joined(ToRoot<T>([value], root))!;

    /// <inheritdoc cref="Gather{T}(T, int)"/>
    public void Gather<T>(T inValue, int root, ref T[] outValues) => Store(Gather(inValue, root), ref outValues);

    /// <summary>Collective. Takes part in a gather of arrays. This is the form for its root.</summary>
    public T[] GatherFlattened<T>(int[] counts)
    {
        int total = TotalOf(counts, RemoteSize);
        if (Joined(ToRoot<T>([], Root)) is { } all && all.Length == total) return all;
        throw new ArgumentException("The other side sent another number of values.", nameof(counts));
    }

    /// <inheritdoc cref="GatherFlattened{T}(int[])"/>
    public T[] GatherFlattened<T>(int count) => GatherFlattened<T>(Each(count, RemoteSize));

    /// <inheritdoc cref="GatherFlattened{T}(int[])"/>
    public void GatherFlattened<T>(int[] counts, ref T[] outValues) =>
        StoreInAtLeast(GatherFlattened<T>(counts), ref outValues);

    /// <inheritdoc cref="GatherFlattened{T}(int[])"/>
    public void GatherFlattened<T>(int count, ref T[] outValues) => StoreInAtLeast(GatherFlattened<T>(count), ref outValues);

    /// <summary>Collective. Takes part in a gather of arrays. This is the form for the other side.</summary>
    public void GatherFlattened<T>(T[] inValues, int root) => ToRoot(inValues, root);

    /// <summary>
    /// Collective. Takes part in a gather of arrays. This is the form for the rest of the root's side. Those ranks move no data.
    /// </summary>
    public void GatherFlattened<T>() => ToRoot<T>([], Null);

    /// <summary>Collective. Gives the combination of the other side's values, at the root.</summary>
    public T Reduce<T>(T value, ReductionOperation<T> op, int root) =>
        Reduce<T>([value], op, root) is [var result] ? result : default!;

    /// <inheritdoc cref="Reduce{T}(T, ReductionOperation{T}, int)"/>
    public T[] Reduce<T>(T[] values, ReductionOperation<T> op, int root) =>
        ToRoot(values, root) is { } parts ? Carrier<T>.Fold(parts, op) : null!;

    /// <inheritdoc cref="Reduce{T}(T, ReductionOperation{T}, int)"/>
    public void Reduce<T>(T[] inValues, ReductionOperation<T> op, int root, ref T[] outValues) =>
        StoreInAtLeast(Reduce(inValues, op, root), ref outValues);

    /// <summary>
    /// Collective. Gives this rank its run of the combination of the other side's arrays. The counts are those of this side.
    /// </summary>
    public T[] ReduceScatter<T>(T[] values, ReductionOperation<T> op, int[] counts)
    {
        TotalOf(counts, Size);
        return Carrier<T>.Cut(Allreduce(values, op), counts)[Rank];
    }

    /// <inheritdoc cref="ReduceScatter{T}(T[], ReductionOperation{T}, int[])"/>
    public void ReduceScatter<T>(T[] inValues, ReductionOperation<T> op, int[] counts, ref T[] outValues) =>
        Store(ReduceScatter(inValues, op, counts), ref outValues);

    /// <summary>Collective. Takes part in a scatter. This is the form for its root.</summary>
    public void Scatter<T>(T[] values) => ScatterFromFlattened(values, 1);

    /// <summary>Collective. Takes part in a scatter. This is the form for the other side.</summary>
    public T Scatter<T>(int root) => FromRoot<T>([], root) is [var value] ? value : default!;

    /// <summary>
    /// Collective. Takes part in a scatter. This is the form for the rest of the root's side. Those ranks move no data.
    /// </summary>
    public void Scatter<T>() => FromRoot<T>([], Null);

    /// <summary>Collective. Gives each rank on the other side its run of the root's array.</summary>
    public void ScatterFromFlattened<T>(T[] inValues, int[] counts, int root, ref T[] outValues) =>
        Store(FromRoot(root == Root ? Cut(inValues, counts) : [], root), ref outValues);

    /// <inheritdoc cref="ScatterFromFlattened{T}(T[], int[], int, ref T[])"/>
    public void ScatterFromFlattened<T>(T[] inValues, int count, int root, ref T[] outValues) =>
        ScatterFromFlattened(inValues, Each(count, RemoteSize), root, ref outValues);

    /// <inheritdoc cref="Scatter{T}(T[])"/>
    public void ScatterFromFlattened<T>(T[] inValues, int[] counts) => FromRoot(Cut(inValues, counts), Root);

    /// <inheritdoc cref="Scatter{T}(T[])"/>
    public void ScatterFromFlattened<T>(T[] inValues, int count) => ScatterFromFlattened(inValues, Each(count, RemoteSize));

    /// <inheritdoc cref="Scatter{T}(int)"/>
    public void ScatterFromFlattened<T>(int[] counts, int root, ref T[] outValues) =>
        ScatterFromFlattened([], counts, root, ref outValues);

    /// <inheritdoc cref="Scatter{T}(int)"/>
    public void ScatterFromFlattened<T>(int count, int root, ref T[] outValues) =>
        ScatterFromFlattened([], count, root, ref outValues);

    /// <inheritdoc cref="Scatter{T}()"/>
    public void ScatterFromFlattened<T>() => Scatter<T>();

    /// <inheritdoc cref="Communicator.Dispose"/>
    public override void Dispose()
    {
        base.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected override Communicator Duplicate() => new Intercommunicator(AsWeft().Duplicate());

    private protected override Communicator? Split(int color, int key, Group? group)
    {
        using Weft.Communicator both = AsWeft().Merge(), alike = both.Split(color, key);
        using Weft.Communicator side = alike.Split(both.Group.Translate(0, Line.Group) is not null ? 0 : 1);
        Weft.Group others = alike.Group.Except(side.Group);
        if (color == Group.NoProcess || others.Size == 0) return null;
        int remoteLeader = others.Translate(0, alike.Group)!.Value;
        return new Intercommunicator(side.CreateIntercommunicator(0, alike, remoteLeader));
    }

    private static T[]? Joined<T>(T[][]? parts) => parts?.SelectMany(part => part).ToArray();

    private static void Store<T>(T[]? values, ref T[] result) => values?.CopyTo(Sized(ref result, values.Length), 0);

    private static void StoreInAtLeast<T>(T[]? values, ref T[] result) => values?.CopyTo(AtLeast(ref result, values.Length), 0);

    private T[][] Cut<T>(T[] values, int[] counts)
    {
        if (values.Length >= TotalOf(counts, RemoteSize)) return Carrier<T>.Cut(values, counts);
        throw new ArgumentException($"needs {counts.Sum()} values but got {values.Length}", nameof(values));
    }

    private T[][] FromAll<T>(T[] values) => Across.Move<T>(Crossing.Pattern.Allgather, [values]);

    private T[]? FromRoot<T>(T[][] outgoing, int root, Crossing.Pattern pattern = Crossing.Pattern.Scatter) =>
        Across.Move(pattern, root == Root ? outgoing : [], RootOf(root)) is [var own] ? own : null;

    private T[][]? ToRoot<T>(T[] values, int root)
    {
        T[][] parts = Across.Move<T>(Crossing.Pattern.Gather, root is Root or Null ? [] : [values], RootOf(root));
        return root == Root ? parts : null;
    }

    private int RootOf(int root) => root switch
    {
        Root => Weft.Communicator.Root,
        Null => Weft.Communicator.NoRank,
        _ => (uint)root < RemoteSize ? root : throw new ArgumentException($"The other side has no rank {root}.", nameof(root)),
    };
}
