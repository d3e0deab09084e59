using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Windows;

namespace Weft;

/// <summary>A group of ranks and a private space for their messages.</summary>
/// <remarks>
/// Two messages from one sender that both match a receive arrive in sending order. All members must start
/// collectives in the same order. The members here only check and forward; the work is in the types they call.
/// </remarks>
public sealed partial class Communicator : IDisposable
{
    /// <summary>A receive's <c>from</c> that matches every sender.</summary>
    public const int AnySource = -1;

    /// <summary>A receive's <c>tag</c> that matches every tag.</summary>
    public const int AnyTag = -1;

    /// <summary>As a destination or a source: the call ends at once and moves nothing. A receive of one value or object gives the default.</summary>
    public const int NoRank = Status.NoRank;

    /// <summary>On an intercommunicator, what the root of a collective gives as <c>root</c>. The rest of its side give <see cref="NoRank"/>.</summary>
    public const int Root = Sides.Root;

    private readonly Channel _channel;
    private readonly IObjectSerializer? _serializer;

    internal Communicator(CommunicatorCore core, IObjectSerializer? serializer) => (Core, _channel, _serializer) = (core, core.Channel, serializer);

    /// <summary>This rank, from 0 to <see cref="Size"/> - 1.</summary>
    public int Rank => _channel.Rank;

    /// <summary>The number of ranks; of an intercommunicator, those on this side.</summary>
    public int Size => Core.Members.Size;

    /// <summary>The ranks that <see cref="Rank"/> and <see cref="Size"/> count.</summary>
    public Group Group => new(Core.Members, _channel.Local.Rank);

    /// <summary>Of an intercommunicator, the other side, which <c>to</c> and <c>from</c> count in. Otherwise null.</summary>
    public Group? RemoteGroup => Core.Bridge is null ? null : new(_channel.Peers, _channel.Local.Rank);

    internal CommunicatorCore Core { get; }

    internal Channel Channel => _channel;

    internal CollectiveEngine Collectives => Core.DataCollectives;

    private long OwnHost => _channel.Local.Placement.OwnHost;

    /// <summary>Collective. The same ranks, with a message space of their own.</summary>
    public Communicator Duplicate(CommunicatorHints hints = CommunicatorHints.None) =>
        Child(Derivation.Duplicate(Core, hints, isBlocking: true));

    /// <inheritdoc cref="Duplicate"/>
    public ValueTask<Communicator> DuplicateAsync(CommunicatorHints hints = CommunicatorHints.None) =>
        ChildAsync(Derivation.Duplicate(Core, hints, isBlocking: false));

    /// <summary>Collective. The ranks that give the same color, ordered by key and then by rank.</summary>
    public Communicator Split(int color, int key = 0) => Child(Derivation.Split(Core, color, key, isBlocking: true));

    /// <inheritdoc cref="Split"/>
    public ValueTask<Communicator> SplitAsync(int color, int key = 0) => ChildAsync(Derivation.Split(Core, color, key, isBlocking: false));

    /// <summary>Collective. The ranks on this rank's host, ordered by key and then by rank.</summary>
    public Communicator SplitByHost(int key = 0) => Child(Derivation.Split(Core, OwnHost, key, isBlocking: true));

    /// <inheritdoc cref="SplitByHost"/>
    public ValueTask<Communicator> SplitByHostAsync(int key = 0) => ChildAsync(Derivation.Split(Core, OwnHost, key, isBlocking: false));

    /// <summary>Collective. The ranks of a group, in its order; null on a rank outside it. Ranks may give different groups that do not overlap.</summary>
    public Communicator? Create(Group group) => Blocking.Result(Create(group, isBlocking: true));

    /// <inheritdoc cref="Create(Weft.Group)"/>
    public ValueTask<Communicator?> CreateAsync(Group group) => Create(group, isBlocking: false);

    /// <summary>Collective. Lays the ranks out on a grid, the last dimension fastest. Dimensions that are zero are chosen to fit.</summary>
    public CartesianTopology CreateCartesian(ReadOnlySpan<int> dimensions, ReadOnlySpan<bool> periodic = default) =>
        CartesianTopology.Create(this, dimensions, periodic);

    /// <summary>Collective. A directed graph, of which each rank names its own incoming and outgoing edges.</summary>
    public Topology CreateGraph(ReadOnlySpan<int> sources, ReadOnlySpan<int> destinations) =>
        Topology.Create(this, sources.ToArray(), destinations.ToArray());

    /// <summary>Collective over two communicators with no rank in common. Sends and receives on the result name ranks of the other side.</summary>
    /// <param name="localLeader">The rank here that speaks for this side.</param>
    /// <param name="bridge">A communicator that both leaders belong to. Only they use it.</param>
    /// <param name="remoteLeader">The other leader's rank in the bridge.</param>
    /// <param name="tag">A tag that is free on the bridge.</param>
    public Communicator CreateIntercommunicator(int localLeader, Communicator? bridge, int remoteLeader, int tag = 0) =>
        new(Bridge.Create(Core, localLeader, bridge?._channel, remoteLeader, tag), _serializer);

    /// <summary>Collective over both sides of an intercommunicator. An ordinary communicator of all, with the side that says <c>high</c> last.</summary>
    public Communicator Merge(bool high = false) => Core.Bridge is { } bridge
        ? new(bridge.Merge(Core, high), _serializer)
        : throw new InvalidOperationException("Only an intercommunicator can be merged.");

    /// <summary>Collective. A window over zeroed memory that Weft allocates. Each rank may give another count.</summary>
    public Window<T> AllocateWindow<T>(long count, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => new(WindowFactory.Create(Core, ElementType.Of<T>(), count, null, sync));

    /// <summary>Collective. A window over the caller's own memory, which stays pinned. On one host it is slower than an allocated one.</summary>
    public Window<T> CreateWindow<T>(Memory<T> memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged
    {
        var users = new UsersMemory(memory.Pin(), MemoryMarshal.TryGetArray<T>(memory, out _));
        return new(WindowFactory.Create(Core, ElementType.Of<T>(), memory.Length, users, sync), !users.IsArray);
    }

    /// <inheritdoc cref="CreateWindow{T}(Memory{T}, PassiveSync)"/>
    public Window<T> CreateWindow<T>(T[] memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => CreateWindow(memory.AsMemory(), sync);

    /// <summary>Refuses later calls on this rank. Operations that have started go on, and messages that none of them takes are dropped.</summary>
    /// <remarks>It waits for nobody. <see cref="Mpi.World"/> and <see cref="Mpi.Self"/> last as long as their <see cref="Mpi"/>.</remarks>
    public void Dispose() => Core.Close();

    /// <summary>For one that was made in blocking mode. It inherits the serializer.</summary>
    internal Communicator Child(ValueTask<CommunicatorCore> made) => new(Blocking.Result(made), _serializer);

    private async ValueTask<Communicator> ChildAsync(ValueTask<CommunicatorCore> making) => new(await making.ConfigureAwait(false), _serializer);

    private async ValueTask<Communicator?> Create(Group group, bool isBlocking)
    {
        ArgumentNullException.ThrowIfNull(group);
        CommunicatorCore? made = await Derivation.Create(Core, group.Members, isBlocking).ConfigureAwait(false);
        return made is null ? null : new(made, _serializer);
    }
}
