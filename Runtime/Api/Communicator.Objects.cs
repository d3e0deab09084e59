using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Objects;
using Weft.Runtime.Pools;

namespace Weft;

// Ordinary C# values, which a serializer turns into one message each.
public sealed partial class Communicator
{
    private const string Why = ObjectCodec.NeedsReflection;

    private ObjectCodec? _codec;

    /// <summary>
    /// Sends a copy of a string, a record, a collection or another object. It may wait until the other rank receives it. It is not
    /// collective.
    /// </summary>
    /// <param name="value">The object to send.</param>
    /// <exception cref="MpiException">The object cannot be serialized.</exception>
    /// <include file="SharedDocs.xml" path="(//object|//destination|//failures)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public void SendObject<T>(T value, int to, int tag = 0) => Blocking.Finish(Codec().Send(value, to, tag, isBlocking: true));

    /// <summary>
    /// Starts to send a copy of an object. The copy has been made when the call returns, so the object may then change. It is not
    /// collective.
    /// </summary>
    /// <inheritdoc cref="SendObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask SendObjectAsync<T>(T value, int to, int tag = 0) => Codec().Send(value, to, tag, isBlocking: false);

    /// <summary>Waits for an object of any size that <see cref="SendObject"/> has sent. It is not collective.</summary>
    /// <returns>The copy of the object.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//receive|//unreadable)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(int from, int tag = 0) => ReceiveObject<T>(ProbeMessage(from, tag));

    /// <summary>Waits for an object of any size, and also tells who sent it. It is not collective.</summary>
    /// <returns>The copy of the object.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//receive|//status|//unreadable)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(int from, int tag, out Status status)
    {
        Message message = ProbeMessage(from, tag);
        status = message.Status;
        return ReceiveObject<T>(message);
    }

    /// <summary>Receives the object in a message that <see cref="ProbeMessage"/> has claimed. It is not collective.</summary>
    /// <param name="message">The claimed message.</param>
    /// <returns>The copy of the object.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//claimed|//unreadable)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(Message message) => Codec().Receive<T>(message.Claimed);

    /// <summary>Receives an object of any size without blocking the thread. It is not collective.</summary>
    /// <returns>A task that gives the copy of the object.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//receive|//cancellation|//unreadable)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ReceiveObjectAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        Codec().ReceiveAsync<T>(ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <inheritdoc cref="ReceiveObject{T}(Message)"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ReceiveObjectAsync<T>(Message message) => Codec().ReceiveAsync<T>(message.Claimed);

    /// <summary>Collective. Gives a copy of the root's object to every other rank.</summary>
    /// <param name="value">At the root, the object to send. The other ranks' values are ignored.</param>
    /// <returns>The root's object, or a copy of it.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//root|//objects)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T BroadcastObject<T>(T? value, int root) => Blocking.Result(Objects(isBlocking: true).Broadcast(value!, root));

    /// <inheritdoc cref="BroadcastObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> BroadcastObjectAsync<T>(T? value, int root) => Objects(isBlocking: false).Broadcast(value!, root);

    /// <summary>Collective. Collects one object from every rank at the root.</summary>
    /// <returns>At the root, the objects in rank order. The other ranks get an empty array.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//value|//root|//objects)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] GatherObject<T>(T value, int root) => Blocking.Result(Objects(isBlocking: true).Gather(value, root));

    /// <inheritdoc cref="GatherObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> GatherObjectAsync<T>(T value, int root) => Objects(isBlocking: false).Gather(value, root);

    /// <summary>Collective. Deals the root's objects out, one to each rank.</summary>
    /// <param name="values">At the root, one object for each rank. The other ranks' lists are ignored.</param>
    /// <returns>The object at this rank's index in the root's list.</returns>
    /// <exception cref="ArgumentException">The root's list does not have one object for each rank.</exception>
    /// <include file="SharedDocs.xml" path="(//object|//root|//objects)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ScatterObject<T>(IReadOnlyList<T>? values, int root) => Blocking.Result(Objects(isBlocking: true).Scatter(values, root));

    /// <inheritdoc cref="ScatterObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ScatterObjectAsync<T>(IReadOnlyList<T>? values, int root) => Objects(isBlocking: false).Scatter(values, root);

    /// <summary>Collective. Collects one object from every rank, and gives all of them to every rank.</summary>
    /// <returns>The objects in rank order.</returns>
    /// <include file="SharedDocs.xml" path="(//object|//value|//objects)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] AllgatherObject<T>(T value) => Blocking.Result(Objects(isBlocking: true).Gather(value, null));

    /// <inheritdoc cref="AllgatherObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> AllgatherObjectAsync<T>(T value) => Objects(isBlocking: false).Gather(value, null);

    /// <summary>Collective. Sends each rank an object of its own, and receives one from each.</summary>
    /// <param name="values">The object for each rank, in rank order.</param>
    /// <returns>The object that each rank had for this one, in rank order.</returns>
    /// <exception cref="ArgumentException">The list does not have one object for each rank.</exception>
    /// <include file="SharedDocs.xml" path="(//object|//objects)/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] AlltoallObject<T>(IReadOnlyList<T> values) => Blocking.Result(Objects(isBlocking: true).Alltoall(values));

    /// <inheritdoc cref="AlltoallObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> AlltoallObjectAsync<T>(IReadOnlyList<T> values) => Objects(isBlocking: false).Alltoall(values);

    /// <summary>
    /// Collective. Runs a function on each of the root's items. An item goes to whichever rank is free, the root included.
    /// </summary>
    /// <include file="SharedDocs.xml" path="//map/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> work, int root = 0) => Map(items, work, null, root);

    /// <summary>Collective. Runs a function on each of the root's items, on whichever rank is free, and reports the progress.</summary>
    /// <param name="progress">At the root, it is told how many items are finished. It may be null.</param>
    /// <include file="SharedDocs.xml" path="//map/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> work, IProgress<int>? progress, int root = 0)
    {
        ArgumentNullException.ThrowIfNull(work);
        if (Rank == root) ArgumentNullException.ThrowIfNull(items);
        using Communicator own = Child(Derivation.CopyFor(Core, CollectiveKind.Map, isBlocking: true, root));
        if (Rank == root) return new TaskFarm<T, TResult>(own._channel, own.Codec(), items, progress).Lead(work);
        new Follower<T, TResult>(own._channel, own.Codec(), work, root, isPool: false).Run();
        return [];
    }

    /// <summary>
    /// Collective over the ranks that are still alive. Makes a pool, in which one rank submits items and the others work on them.
    /// </summary>
    /// <typeparam name="T">The type of an item.</typeparam>
    /// <typeparam name="TResult">The type of a result.</typeparam>
    /// <param name="work">What this rank does with an item. It runs one item at a time, and may call Weft.</param>
    /// <param name="root">The rank that submits the items. All ranks must name the same.</param>
    /// <returns>
    /// At the root, the pool. The other ranks work inside this call until the root has disposed of the pool, and then get null.
    /// </returns>
    /// <exception cref="ArgumentException">The work is null, or returns a task.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The root is not a rank of the communicator.</exception>
    /// <exception cref="RankFailedException">The root has died, or has left the job without disposing of the pool.</exception>
    /// <exception cref="MpiException">The ranks gave different roots.</exception>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    /// <include file="SharedDocs.xml" path="//oneSided/*"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public WorkerPool<T, TResult>? CreatePool<T, TResult>(Func<T, TResult> work, int root = 0)
    {
        CheckWork(work);
        return Blocking.Result(JoinPool(PoolSite.Open(Core, root, isBlocking: true), work, isBlocking: true));
    }

    /// <remarks>A worker runs its items on a thread of their own, so the caller's thread is not blocked.</remarks>
    /// <inheritdoc cref="CreatePool"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<WorkerPool<T, TResult>?> CreatePoolAsync<T, TResult>(Func<T, TResult> work, int root = 0)
    {
        CheckWork(work);
        return JoinPool(PoolSite.Open(Core, root, isBlocking: false), work, isBlocking: false);
    }

    /// <summary>Gives a second handle to this communicator, which uses another serializer for objects. It is not collective.</summary>
    /// <param name="serializer">The serializer. The communicators that are made from the new handle inherit it.</param>
    /// <returns>The new handle. It shares its messages with this one, and disposing of either disposes of both.</returns>
    /// <exception cref="ArgumentNullException">The serializer is null.</exception>
    public Communicator WithSerializer(IObjectSerializer serializer) =>
        new(Core, serializer ?? throw new ArgumentNullException(nameof(serializer)));

    private static void CheckWork<T, TResult>(Func<T, TResult> work)
    {
        ArgumentNullException.ThrowIfNull(work);
        if (!typeof(TResult).IsAssignableTo(typeof(Task))) return;
        throw new ArgumentException(
            "The work of a pool must return its result, and not a task of it. Wait for the task inside the work.",
            nameof(work));
    }

    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    private async ValueTask<WorkerPool<T, TResult>?> JoinPool<T, TResult>(
        ValueTask<PoolSite> opening, Func<T, TResult> work, bool isBlocking)
    {
        PoolSite site = await opening.ConfigureAwait(false);
        var codec = new ObjectCodec(site.Channel, _serializer ?? GraphSerializer.OfFields) { NameOf = site.NameOf };
        if (site.IsRoot) return new(new PoolCore<T, TResult>(site, codec, work));
        try
        {
            var follower = new Follower<T, TResult>(site.Channel, codec, work, site.Root, isPool: true);
            if (isBlocking) follower.Run();
            else await WorkThread.RunAsync(follower.Run).ConfigureAwait(false);
            return null;
        }
        finally
        {
            site.Close();
        }
    }

    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    private ObjectCodec Codec() => _codec ??= new(_channel, _serializer ?? GraphSerializer.OfFields);

    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    private ObjectCollectives Objects(bool isBlocking) => new(Core.Collectives, Codec(), isBlocking);
}
