namespace MPI;

/// <summary>An ordinary communicator, with its collectives. Reductions combine in rank order.</summary>
public class Intracommunicator : Communicator
{
    internal Intracommunicator(Weft.Communicator? weft)
        : base(weft)
    {
    }

    /// <summary>Collective. Gives every rank the values of all ranks, in rank order.</summary>
    public void Allgather<T>(T inValue, ref T[] outValues) =>
        Carrier<T>.Instance.Allgather(Line, [inValue], ref Sized(ref outValues, Size), null);

    /// <inheritdoc cref="Allgather{T}(T, ref T[])"/>
    public T[] Allgather<T>(T value)
    {
        T[] result = null!;
        Allgather(value, ref result);
        return result;
    }

    /// <summary>Collective. Gives every rank the arrays of all ranks, joined in rank order.</summary>
    public void AllgatherFlattened<T>(T[] inValues, int[] counts, ref T[] outValues)
    {
        // MPI.NET gathers objects with GatherFlattened, and so by that call's rule.
        if (Carrier<T>.Instance is ObjectCarrier<T>) AtLeast(ref outValues, TotalOf(counts, Size));
        else Sized(ref outValues, TotalOf(counts, Size));
        Carrier<T>.Instance.Allgather(Line, inValues, ref outValues, counts);
    }

    /// <inheritdoc cref="AllgatherFlattened{T}(T[], int[], ref T[])"/>
    public void AllgatherFlattened<T>(T[] inValues, int count, ref T[] outValues) =>
        AllgatherFlattened(inValues, Each(count, Size), ref outValues);

    /// <inheritdoc cref="AllgatherFlattened{T}(T[], int[], ref T[])"/>
    public T[] AllgatherFlattened<T>(T[] inValues, int[] counts)
    {
        T[] result = null!;
        AllgatherFlattened(inValues, counts, ref result);
        return result;
    }

    /// <inheritdoc cref="AllgatherFlattened{T}(T[], int[], ref T[])"/>
    public T[] AllgatherFlattened<T>(T[] inValues, int count) => AllgatherFlattened(inValues, Each(count, Size));

    /// <summary>Collective. Combines the values of all ranks, and gives every rank the result.</summary>
    public T Allreduce<T>(T value, ReductionOperation<T> op) => Carrier<T>.Instance.Allreduce(Line, value, op);

    /// <summary>Collective. Combines the arrays of all ranks element by element, and gives every rank the result.</summary>
    public void Allreduce<T>(T[] inValues, ReductionOperation<T> op, ref T[] outValues) =>
        Carrier<T>.Instance.Allreduce(Line, inValues, ref Sized(ref outValues, inValues.Length), op);

    /// <inheritdoc cref="Allreduce{T}(T[], ReductionOperation{T}, ref T[])"/>
    public T[] Allreduce<T>(T[] values, ReductionOperation<T> op)
    {
        T[] result = null!;
        Allreduce(values, op, ref result);
        return result;
    }

    /// <summary>Collective. Gives each rank its value of the array, and gets one from each.</summary>
    public void Alltoall<T>(T[] inValues, ref T[] outValues)
    {
        int[] ones = Each(1, Size);
        Carrier<T>.Instance.Alltoall(Line, Covering(inValues, ones), Sized(ref outValues, inValues.Length), ones, ones);
    }

    /// <inheritdoc cref="Alltoall{T}(T[], ref T[])"/>
    public T[] Alltoall<T>(T[] values)
    {
        T[] result = null!;
        Alltoall(values, ref result);
        return result;
    }

    /// <summary>Collective. Gives each rank its run of the array, and gets one from each.</summary>
    public void AlltoallFlattened<T>(T[] inValues, int[] sendCounts, int[] recvCounts, ref T[] outValues)
    {
        int total = TotalOf(recvCounts, Size);
        // A lone rank's result is its own array in MPI.NET, whatever the counts.
        if (Size == 1 && sendCounts.Length == 1) outValues = inValues;
        else Carrier<T>.Instance.Alltoall(Line, Covering(inValues, sendCounts), AtLeast(ref outValues, total), sendCounts, recvCounts);
    }

    /// <inheritdoc cref="AlltoallFlattened{T}(T[], int[], int[], ref T[])"/>
    public void AlltoallFlattened<T>(T[] inValues, int count, ref T[] outValues) =>
        AlltoallFlattened(inValues, Each(count, Size), Each(count, Size), ref outValues);

    /// <inheritdoc cref="AlltoallFlattened{T}(T[], int[], int[], ref T[])"/>
    public T[] AlltoallFlattened<T>(T[] inValues, int[] sendCounts, int[] recvCounts)
    {
        T[] result = null!;
        AlltoallFlattened(inValues, sendCounts, recvCounts, ref result);
        return result;
    }

    /// <inheritdoc cref="AlltoallFlattened{T}(T[], int[], int[], ref T[])"/>
    public T[] AlltoallFlattened<T>(T[] inValues, int count) =>
        AlltoallFlattened(inValues, Each(count, Size), Each(count, Size));

    /// <summary>Collective. Gives every rank the root's value.</summary>
    public void Broadcast<T>(ref T value, int root) => value = Carrier<T>.Instance.Broadcast(Line, value, Checked(root));

    /// <summary>
    /// Collective. Gives every rank the root's array. An array of a type that travels as plain bytes is filled, and must be as long
    /// as the root's. An array of any other type is replaced.
    /// </summary>
    public void Broadcast<T>(ref T[] values, int root) => Carrier<T>.Instance.Broadcast(Line, ref values, Checked(root));

    /// <summary>Collective. Combines the values of the ranks below this one. Rank 0 gets the default value.</summary>
    public T ExclusiveScan<T>(T value, ReductionOperation<T> op) =>
        ExclusiveScan<T>([value], op) is [var result] ? result : default!;

    /// <summary>Collective. Combines the arrays of the ranks below this one, element by element. Rank 0 gets null.</summary>
    public void ExclusiveScan<T>(T[] inValues, ReductionOperation<T> op, ref T[] outValues)
    {
        Carrier<T>.Instance.Scan(Line, inValues, ref Sized(ref outValues, inValues.Length), op, isExclusive: true);
        if (Rank == 0) outValues = null!;
    }

    /// <inheritdoc cref="ExclusiveScan{T}(T[], ReductionOperation{T}, ref T[])"/>
    public T[] ExclusiveScan<T>(T[] values, ReductionOperation<T> op)
    {
        T[] result = null!;
        ExclusiveScan(values, op, ref result);
        return result;
    }

    /// <summary>Collective. Collects every rank's value at the root, in rank order.</summary>
    public void Gather<T>(T inValue, int root, ref T[] outValues) =>
        Carrier<T>.Instance.Gather(Line, [inValue], AtRoot(root, ref outValues, Size), null, root);

    /// <inheritdoc cref="Gather{T}(T, int, ref T[])"/>
    public T[] Gather<T>(T value, int root)
    {
        T[] result = null!;
        Gather(value, root, ref result);
        return result;
    }

    /// <summary>Collective. Joins the arrays of all ranks at the root, in rank order. Only the root's counts are used.</summary>
    public void GatherFlattened<T>(T[] inValues, int[] counts, int root, ref T[] outValues)
    {
        T[] all = Rank == Checked(root) ? AtLeast(ref outValues, TotalOf(counts, Size)) : [];
        Carrier<T>.Instance.Gather(Line, inValues, all, counts ?? [], root);
    }

    /// <summary>Collective. Joins the arrays of all ranks at the root, in rank order. They must all have the same length.</summary>
    public void GatherFlattened<T>(T[] inValues, int root, ref T[] outValues) =>
        GatherFlattened(inValues, Each(inValues.Length, Size), root, ref outValues);

    /// <inheritdoc cref="GatherFlattened{T}(T[], int[], int, ref T[])"/>
    public T[] GatherFlattened<T>(T[] inValues, int[] counts, int root)
    {
        T[] result = null!;
        GatherFlattened(inValues, counts, root, ref result);
        return result;
    }

    /// <inheritdoc cref="GatherFlattened{T}(T[], int, ref T[])"/>
    public T[] GatherFlattened<T>(T[] inValues, int root) => GatherFlattened(inValues, Each(inValues.Length, Size), root);

    /// <summary>Collective. Combines the values of all ranks at the root. The other ranks get the default value.</summary>
    public T Reduce<T>(T value, ReductionOperation<T> op, int root) =>
        Reduce<T>([value], op, root) is [var result] ? result : default!;

    /// <inheritdoc cref="Reduce{T}(T, ReductionOperation{T}, int)"/>
    public void Reduce<T>(T[] inValues, ReductionOperation<T> op, int root, ref T[] outValues) =>
        Carrier<T>.Instance.Reduce(Line, inValues, AtRoot(root, ref outValues, inValues.Length), op, root);

    /// <inheritdoc cref="Reduce{T}(T, ReductionOperation{T}, int)"/>
    public T[] Reduce<T>(T[] values, ReductionOperation<T> op, int root)
    {
        T[] result = null!;
        Reduce(values, op, root, ref result);
        return result;
    }

    /// <summary>Collective. Combines the arrays, and gives each rank its run of the result.</summary>
    public void ReduceScatter<T>(T[] inValues, ReductionOperation<T> op, int[] counts, ref T[] outValues) =>
        Carrier<T>.Instance.ReduceScatter(Line, Exactly(inValues, counts), Sized(ref outValues, counts[Rank]), op, counts);

    /// <inheritdoc cref="ReduceScatter{T}(T[], ReductionOperation{T}, int[], ref T[])"/>
    public T[] ReduceScatter<T>(T[] values, ReductionOperation<T> op, int[] counts)
    {
        T[] result = null!;
        ReduceScatter(values, op, counts, ref result);
        return result;
    }

    /// <summary>Collective. Gives the combination of the values of the ranks up to this one.</summary>
    public T Scan<T>(T value, ReductionOperation<T> op) => Scan<T>([value], op)[0];

    /// <inheritdoc cref="Scan{T}(T, ReductionOperation{T})"/>
    public void Scan<T>(T[] inValues, ReductionOperation<T> op, ref T[] outValues) =>
        Carrier<T>.Instance.Scan(Line, inValues, ref Sized(ref outValues, inValues.Length), op, isExclusive: false);

    /// <inheritdoc cref="Scan{T}(T, ReductionOperation{T})"/>
    public T[] Scan<T>(T[] values, ReductionOperation<T> op)
    {
        T[] result = null!;
        Scan(values, op, ref result);
        return result;
    }

    /// <summary>Collective. Deals the root's array out, one value to each rank.</summary>
    public T Scatter<T>(T[] values, int root) =>
        ScatterFromFlattened(Rank == root ? Exactly(values, Each(1, Size)) : values, 1, root)[0];

    /// <summary>Collective. Takes part in a scatter. This is the form for its root.</summary>
    public T Scatter<T>(T[] values) => Scatter(values, Rank);

    /// <summary>Collective. A scatter, as the other ranks call it.</summary>
    public T Scatter<T>(int root) => Scatter<T>(null!, root);

    /// <summary>Collective. Deals the root's array out, a run of values to each rank.</summary>
    public void ScatterFromFlattened<T>(T[] inValues, int[] counts, int root, ref T[] outValues)
    {
        TotalOf(counts, Size);
        T[] all = Rank == Checked(root) ? Covering(inValues, counts) : [];
        Carrier<T>.Instance.Scatter(Line, all, ref Sized(ref outValues, counts[Rank]), counts, root);
    }

    /// <inheritdoc cref="ScatterFromFlattened{T}(T[], int[], int, ref T[])"/>
    public void ScatterFromFlattened<T>(T[] inValues, int count, int root, ref T[] outValues) =>
        ScatterFromFlattened(inValues, Each(count, Size), root, ref outValues);

    /// <inheritdoc cref="ScatterFromFlattened{T}(T[], int[], int, ref T[])"/>
    public T[] ScatterFromFlattened<T>(T[] inValues, int[] counts, int root)
    {
        T[] result = null!;
        ScatterFromFlattened(inValues, counts, root, ref result);
        return result;
    }

    /// <inheritdoc cref="ScatterFromFlattened{T}(T[], int[], int, ref T[])"/>
    public T[] ScatterFromFlattened<T>(T[] inValues, int count, int root) =>
        ScatterFromFlattened(inValues, Each(count, Size), root);

    private protected override Communicator Duplicate() => new Intracommunicator(AsWeft().Duplicate());

    private protected override Communicator? Split(int color, int key, Group? group)
    {
        Weft.Communicator? made = group is null ? AsWeft().Split(color, key) : AsWeft().Create(group.Ranks);
        return made is null || color == Group.NoProcess ? null : new Intracommunicator(made);
    }

    private T[] AtRoot<T>(int root, ref T[] values, int length) => Rank == Checked(root) ? Sized(ref values, length) : [];

    private int Checked(int root) =>
        (uint)root < Size
            ? root
            : throw new ArgumentException($"There is no rank {root}; valid ranks are 0 to {Size - 1}.", nameof(root));

    private T[] Exactly<T>(T[] values, int[] counts)
    {
        if (Covering(values, counts).Length > counts.Sum())
        {
            Errors.Frown("a Scatter or ReduceScatter was given more values than its ranks take");
        }

        return values;
    }

    private T[] Covering<T>(T[] values, int[] counts)
    {
        if (values?.Length >= TotalOf(counts, Size)) return values;
        throw new ArgumentException($"needs {counts.Sum()} values but got {values?.Length ?? 0}", nameof(values));
    }
}
