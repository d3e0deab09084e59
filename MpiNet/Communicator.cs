namespace MPI;

/// <summary>
/// A group of ranks and a private space for their messages. Rank -1 is MPI's null process, with which nothing is
/// exchanged.
/// </summary>
public abstract class Communicator : IDisposable, ICloneable
{
    /// <summary>Every rank of the job, once an <see cref="Environment"/> exists.</summary>
    public static Intracommunicator world = null!;

    /// <summary>This rank alone.</summary>
    public static Intracommunicator self = null!;

    /// <summary>A source that matches every sender.</summary>
    public static int anySource = -2;

    /// <summary>A tag that matches every tag.</summary>
    public static int anyTag = Weft.Communicator.AnyTag;

    /// <summary>Has no effect: an object of any size is one message.</summary>
    public bool SplitLargeObjects = true;

    /// <summary>Values that this rank keeps with the communicator.</summary>
    public AttributeSet Attributes = new();

    private const int NoProcess = Intercommunicator.Null;

    private readonly Weft.Communicator? _weft;
    private readonly Lines? _lines;

    private protected Communicator(Weft.Communicator? weft) =>
        (_weft, _lines) = (weft, weft is null ? null : new Lines(weft, Serialization));

    /// <summary>The number of ranks.</summary>
    public int Size => AsWeft().Size;

    /// <summary>The number of this rank in the communicator, counted from 0.</summary>
    public int Rank => AsWeft().Rank;

    /// <summary>The group of the communicator's ranks.</summary>
    public Group Group => new(Line.Group);

    /// <summary>How its objects are serialized.</summary>
    public Serialization Serialization { get; } = new();

    /// <summary>Always null, because no job is started by another.</summary>
    public Intercommunicator? Parent => null;

    private protected Weft.Communicator Line =>
        _lines?.Current ?? throw new InvalidOperationException("This rank is not part of the topology.");

    /// <summary>How many ranks a send or a receive can name.</summary>
    private protected virtual int Peers => Size;

#if NET
    /// <summary>The Weft communicator under this one, for windows, <c>async</c> and fibers. Raw messages pass between the two.</summary>
    public Weft.Communicator AsWeft() => _weft ?? Line;
#endif

    /// <summary>Collective. Makes a communicator of the ranks in a group. The other ranks get null.</summary>
    public Communicator? Create(Group group) => Split(group.Rank == Group.NoProcess ? Group.NoProcess : 0, group.Rank, group);

    /// <summary>Collective. Makes a communicator of the ranks that give the same color, ordered by their keys.</summary>
    public Communicator Split(int color, int key)
    {
        if (color == Group.NoProcess) Errors.Frown("Split was given Group.NoProcess as its color");
        else if (color < 0) throw new ArgumentException("A color cannot be negative.", nameof(color));
        return Split(color, key, null)!;
    }

    /// <summary>Collective. Makes a communicator of the same ranks, with messages of its own and copies of the attributes.</summary>
    public object Clone()
    {
        Communicator clone = Duplicate();
        Attributes.CopyTo(clone.Attributes);
        return clone;
    }

    /// <summary>Tells whether two communicators have the same ranks, and in the same order. It is not collective.</summary>
    public Comparison Compare(Communicator other)
    {
        if (AsWeft() == other.AsWeft()) return Comparison.Identical;
        if ((this is Intercommunicator) != (other is Intercommunicator)) return Comparison.Unequal;
        Comparison remote = new Group(Line.RemoteGroup).Compare(new Group(other.Line.RemoteGroup));
        Comparison[] sides = [Comparison.Congruent, Group.Compare(other.Group), remote];
        return sides.Max();
    }

    /// <summary>Ends every rank of the job.</summary>
    public void Abort(int errorcode) => Environment.Abort(errorcode);

    /// <summary>Collective. Waits until every rank has called it.</summary>
    public void Barrier() => Line.Barrier();

    /// <summary>Sends a value to a rank, and may wait until that rank receives it.</summary>
    public void Send<T>(T value, int dest, int tag)
    {
        if (IsDestination(dest, tag)) Carrier<T>.Instance.Send(Line, value, dest, tag);
    }

    /// <summary>Sends an array to a rank, and may wait until that rank receives it.</summary>
    public void Send<T>(T[] values, int dest, int tag)
    {
        if (IsDestination(dest, tag)) Carrier<T>.Instance.Send(Line, values, dest, tag);
    }

    /// <summary>Waits for a value from a rank, with a given tag.</summary>
    public T Receive<T>(int source, int tag) => ReceiveValue<T>(source, tag, out _);

    /// <inheritdoc cref="Receive{T}(int, int)"/>
    public void Receive<T>(int source, int tag, out T value) => value = ReceiveValue<T>(source, tag, out _);

    /// <inheritdoc cref="Receive{T}(int, int)"/>
    public void Receive<T>(int source, int tag, out T value, out CompletedStatus status)
    {
        value = ReceiveValue<T>(source, tag, out Weft.Status got);
        status = source == NoProcess ? CompletedStatus.OfNoProcess(1) : new CompletedStatus(got, 1);
    }

    /// <summary>
    /// Waits for an array. One of a type that travels as plain bytes is filled, and must be long enough; any other is
    /// replaced.
    /// </summary>
    public void Receive<T>(int source, int tag, ref T[] values) => ReceiveArray(source, tag, ref values, out _);

    /// <inheritdoc cref="Receive{T}(int, int, ref T[])"/>
    public void Receive<T>(int source, int tag, ref T[] values, out CompletedStatus status)
    {
        int count = ReceiveArray(source, tag, ref values, out Weft.Status got);
        status = source == NoProcess ? CompletedStatus.OfNoProcess(0) : new CompletedStatus(got, count);
    }

    /// <summary>Sends and receives at once, so that a ring of ranks cannot deadlock.</summary>
    public void SendReceive<T>(T inValue, int dest, int tag, out T outValue) =>
        SendReceive(inValue, dest, tag, dest, tag, out outValue, out _);

    /// <inheritdoc cref="SendReceive{T}(T, int, int, out T)"/>
    public void SendReceive<T>(T inValue, int dest, int sendTag, int source, int recvTag, out T outValue) =>
        SendReceive(inValue, dest, sendTag, source, recvTag, out outValue, out _);

    /// <inheritdoc cref="SendReceive{T}(T, int, int, out T)"/>
    public void SendReceive<T>(T inValue, int dest, int sendTag, int source, int recvTag, out T outValue, out CompletedStatus status)
    {
        IsSource(source, recvTag);
        Request send = ImmediateSend(inValue, dest, sendTag);
        Receive(source, recvTag, out outValue, out status);
        send.Wait();
    }

    /// <inheritdoc cref="SendReceive{T}(T, int, int, out T)"/>
    public void SendReceive<T>(T[] inValues, int dest, int tag, ref T[] outValues) =>
        SendReceive(inValues, dest, tag, dest, tag, ref outValues, out _);

    /// <inheritdoc cref="SendReceive{T}(T, int, int, out T)"/>
    public void SendReceive<T>(T[] inValues, int dest, int sendTag, int source, int recvTag, ref T[] outValues) =>
        SendReceive(inValues, dest, sendTag, source, recvTag, ref outValues, out _);

    /// <inheritdoc cref="SendReceive{T}(T, int, int, out T)"/>
    public void SendReceive<T>(T[] inValues, int dest, int sendTag, int source, int recvTag, ref T[] outValues, out CompletedStatus status)
    {
        IsSource(source, recvTag);
        Request send = ImmediateSend(inValues == outValues ? [.. inValues] : inValues, dest, sendTag);
        Receive(source, recvTag, ref outValues, out status);
        send.Wait();
    }

    /// <summary>Starts to send a value.</summary>
    public Request ImmediateSend<T>(T value, int dest, int tag) =>
        IsDestination(dest, tag) ? Carrier<T>.Instance.StartSend(Line, value, dest, tag) : Nothing(null, 1);

    /// <summary>Starts to send an array, which must not change until the request has ended.</summary>
    public Request ImmediateSend<T>(T[] values, int dest, int tag) =>
        IsDestination(dest, tag) ? Carrier<T>.Instance.StartSend(Line, values, dest, tag) : Nothing(null, values?.Length ?? 0);

    /// <summary>Starts to receive a value.</summary>
    public ReceiveRequest ImmediateReceive<T>(int source, int tag) => StartReceive<T>(source, tag, null);

    /// <summary>Starts to receive a value. The wait or test that first sees it calls the action.</summary>
    public ReceiveRequest ImmediateReceive<T>(int source, int tag, Action<T> action)
    {
        Pending receive = StartReceive<T>(source, tag, null);
        receive.OnReceived = value => action?.Invoke((T)value!);
        return receive;
    }

    /// <summary>Starts to receive into an array.</summary>
    public ReceiveRequest ImmediateReceive<T>(int source, int tag, T[] values) =>
        StartReceive(source, tag, values ?? throw new ArgumentNullException(nameof(values)));

    /// <summary>Waits for a message and describes it.</summary>
    public Status Probe(int source, int tag) =>
        IsSource(source, tag) ? new Status(Line.Probe(From(source), tag)) : CompletedStatus.OfNoProcess(0);

    /// <summary>Describes a message that has already arrived, or returns null if there is none.</summary>
    public Status? ImmediateProbe(int source, int tag)
    {
        if (!IsSource(source, tag)) return CompletedStatus.OfNoProcess(0);
        return Line.TryProbe(From(source), tag, out Weft.Status status) ? new Status(status) : null;
    }

    /// <summary>Refuses later calls on this rank. It does not communicate.</summary>
    public virtual void Dispose()
    {
        _weft?.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected abstract Communicator Duplicate();

    private protected abstract Communicator? Split(int color, int key, Group? group);

    /// <summary>MPI.NET's rule for most results: an array of another length, or null, is replaced.</summary>
    private protected static ref T[] Sized<T>(ref T[] values, int length)
    {
        if (values?.Length != length) values = new T[length];
        return ref values;
    }

    /// <summary>Its rule for the others: a longer array is kept.</summary>
    private protected static T[] AtLeast<T>(ref T[] values, int length) =>
        values?.Length >= length ? values : values = new T[length];

    private protected static int[] Each(int count, int ranks) => [.. Enumerable.Repeat(count, ranks)];

    private protected static int TotalOf(int[] counts, int ranks)
    {
        if (counts.Length == ranks && Array.TrueForAll(counts, count => count >= 0)) return counts.Sum();
        throw new ArgumentException($"needs {ranks} counts, none of them negative", nameof(counts));
    }

    private static int From(int source) => source == anySource ? Weft.Communicator.AnySource : source;

    private static PendingObject Nothing(object? value, int count) =>
        new(Task.FromResult((CompletedStatus.OfNoProcess(count), value)));

    /// <summary>False for the null process. It throws for a rank or a tag that does not exist.</summary>
    private bool IsDestination(int rank, int tag)
    {
        if (rank < NoProcess || rank >= Peers)
        {
            throw new ArgumentException($"There is no rank {rank}; valid ranks are 0 to {Peers - 1}.", nameof(rank));
        }

        if (tag < 0 && rank != NoProcess) throw new ArgumentException($"A tag cannot be {tag}.", nameof(tag));
        return rank != NoProcess;
    }

    private bool IsSource(int rank, int tag) =>
        IsDestination(rank == anySource ? 0 : rank, tag == Weft.Communicator.AnyTag ? 0 : tag);

    private Pending StartReceive<T>(int source, int tag, T[]? values) => IsSource(source, tag)
        ? Carrier<T>.Instance.StartReceive(Line, From(source), tag, values)
        : Nothing(values ?? (object?)default(T), values is null ? 1 : 0);

    private T ReceiveValue<T>(int source, int tag, out Weft.Status status)
    {
        status = default;
        try
        {
            return IsSource(source, tag) ? Carrier<T>.Instance.Receive(Line, From(source), tag, out status) : default!;
        }
        catch (Exception error) when (Errors.HasOtherType(error))
        {
            throw Errors.Translate(error);
        }
    }

    private int ReceiveArray<T>(int source, int tag, ref T[] values, out Weft.Status status)
    {
        status = default;
        try
        {
            return IsSource(source, tag) ? Carrier<T>.Instance.Receive(Line, From(source), tag, ref values, out status) : 0;
        }
        catch (Exception error) when (Errors.HasOtherType(error))
        {
            throw Errors.Translate(error);
        }
    }
}
