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

    /// <summary>Sends a string, record, collection or other value.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public void SendObject<T>(T value, int to, int tag = 0) => Blocking.Finish(Codec().Send(value, to, tag, isBlocking: true));

    /// <summary>Sends a value, which has been serialized when the call returns.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask SendObjectAsync<T>(T value, int to, int tag = 0) => Codec().Send(value, to, tag, isBlocking: false);

    /// <summary>Receives a value of any size. A message of another type is used up, and throws <see cref="MpiException"/>.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(int from, int tag = 0) => ReceiveObject<T>(ProbeMessage(from, tag));

    /// <inheritdoc cref="ReceiveObject{T}(int, int)"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(int from, int tag, out Status status)
    {
        Message message = ProbeMessage(from, tag);
        status = message.Status;
        return ReceiveObject<T>(message);
    }

    /// <summary>Receives the value in a message that a matched probe has claimed.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ReceiveObject<T>(Message message) => Codec().Receive<T>(message.Claimed);

    /// <inheritdoc cref="ReceiveObject{T}(int, int)"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ReceiveObjectAsync<T>(int from, int tag = 0, CancellationToken cancellationToken = default) =>
        Codec().ReceiveAsync<T>(ClaimedMessage.ByAsync(_channel.NewProbe(from, tag, isBlocking: false), cancellationToken));

    /// <inheritdoc cref="ReceiveObject{T}(Message)"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ReceiveObjectAsync<T>(Message message) => Codec().ReceiveAsync<T>(message.Claimed);

    /// <summary>Collective. Returns the root's value.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T BroadcastObject<T>(T? value, int root) => Blocking.Result(Objects(isBlocking: true).Broadcast(value!, root));

    /// <inheritdoc cref="BroadcastObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> BroadcastObjectAsync<T>(T? value, int root) => Objects(isBlocking: false).Broadcast(value!, root);

    /// <summary>Collective. Returns every rank's value at the root, and an empty array elsewhere.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] GatherObject<T>(T value, int root) => Blocking.Result(Objects(isBlocking: true).Gather(value, root));

    /// <inheritdoc cref="GatherObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> GatherObjectAsync<T>(T value, int root) => Objects(isBlocking: false).Gather(value, root);

    /// <summary>Collective. Returns this rank's value of the root's list. The other ranks' lists are ignored.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T ScatterObject<T>(IReadOnlyList<T>? values, int root) => Blocking.Result(Objects(isBlocking: true).Scatter(values, root));

    /// <inheritdoc cref="ScatterObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T> ScatterObjectAsync<T>(IReadOnlyList<T>? values, int root) => Objects(isBlocking: false).Scatter(values, root);

    /// <summary>Collective. Returns every rank's value.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] AllgatherObject<T>(T value) => Blocking.Result(Objects(isBlocking: true).Gather(value, null));

    /// <inheritdoc cref="AllgatherObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> AllgatherObjectAsync<T>(T value) => Objects(isBlocking: false).Gather(value, null);

    /// <summary>Collective. Gives each rank its value of the list, and returns what each had for this one.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public T[] AlltoallObject<T>(IReadOnlyList<T> values) => Blocking.Result(Objects(isBlocking: true).Alltoall(values));

    /// <inheritdoc cref="AlltoallObject"/>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<T[]> AlltoallObjectAsync<T>(IReadOnlyList<T> values) => Objects(isBlocking: false).Alltoall(values);

    /// <summary>Collective. The root's items go to whichever rank is free. The root gets the results in order, or a <see cref="MapException"/>; the others get none.</summary>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> work, int root = 0) => Map(items, work, null, root);

    /// <summary>The same, and reports at the root how many items are finished.</summary>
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

    /// <summary>Collective over the survivors. The root gets the pool. The others work until the root has disposed of it, and then get null.</summary>
    /// <param name="work">What this rank does with an item. It runs one item at a time, and may call Weft.</param>
    /// <param name="root">The rank that submits the items.</param>
    /// <exception cref="RankFailedException">The root has died, or has left the job without disposing of the pool.</exception>
    /// <exception cref="MpiException">The ranks gave different roots.</exception>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public WorkerPool<T, TResult>? CreatePool<T, TResult>(Func<T, TResult> work, int root = 0)
    {
        CheckWork(work);
        return Blocking.Result(JoinPool(PoolSite.Open(Core, root, isBlocking: true), work, isBlocking: true));
    }

    /// <inheritdoc cref="CreatePool"/>
    /// <remarks>The work runs on a thread of its own.</remarks>
    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    public ValueTask<WorkerPool<T, TResult>?> CreatePoolAsync<T, TResult>(Func<T, TResult> work, int root = 0)
    {
        CheckWork(work);
        return JoinPool(PoolSite.Open(Core, root, isBlocking: false), work, isBlocking: false);
    }

    /// <summary>The same communicator with another serializer, which those made from it inherit. It does not communicate.</summary>
    public Communicator WithSerializer(IObjectSerializer serializer) => new(Core, serializer ?? throw new ArgumentNullException(nameof(serializer)));

    private static void CheckWork<T, TResult>(Func<T, TResult> work)
    {
        ArgumentNullException.ThrowIfNull(work);
        if (!typeof(TResult).IsAssignableTo(typeof(Task))) return;
        throw new ArgumentException("The work of a pool must return its result, and not a task of it. Wait for the task inside the work.", nameof(work));
    }

    [RequiresUnreferencedCode(Why), RequiresDynamicCode(Why)]
    private async ValueTask<WorkerPool<T, TResult>?> JoinPool<T, TResult>(ValueTask<PoolSite> opening, Func<T, TResult> work, bool isBlocking)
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
