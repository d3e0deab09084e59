using System.Runtime.InteropServices;
using Weft.Runtime;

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

    private readonly Channel _channel;
    private readonly Communicator _original;
    private Collectives? _collectives;

    internal Communicator(Channel channel, IObjectSerializer? serializer = null, Bridge? bridge = null, Collectives? collectives = null) =>
        (_channel, _original, Serializer, Bridge, _collectives) = (channel, this, serializer, bridge, collectives);

    private Communicator(Communicator view, IObjectSerializer serializer) => (_channel, _original, Serializer, Bridge) = (view._channel, view._original, serializer, view.Bridge);

    /// <summary>This rank, from 0 to <see cref="Size"/> - 1.</summary>
    public int Rank => _channel.Rank;

    /// <summary>The number of ranks; of an intercommunicator, those on this side.</summary>
    public int Size => Members.Size;

    /// <summary>The ranks that <see cref="Rank"/> and <see cref="Size"/> count.</summary>
    public Group Group => new(Members, _channel.Runtime.Rank);

    /// <summary>Of an intercommunicator, the other side, which <c>to</c> and <c>from</c> count in. Otherwise null.</summary>
    public Group? RemoteGroup => Bridge is null ? null : new(_channel.Peers, _channel.Runtime.Rank);

    internal Channel Channel => _channel;

    internal IObjectSerializer? Serializer { get; }

    internal Bridge? Bridge { get; }

    internal Collectives Collectives => _original._collectives is { } known && _channel.IsOpen ? known : CreateCollectives();

    private RankSet Members => Bridge?.Local ?? _channel.Peers;

    /// <summary>Collective. The same ranks, with a message space of their own.</summary>
    public Communicator Duplicate(CommunicatorHints hints = CommunicatorHints.None) => Blocking.Result(Derivation.Duplicate(this, hints, isBlocking: true));

    /// <inheritdoc cref="Duplicate"/>
    public ValueTask<Communicator> DuplicateAsync(CommunicatorHints hints = CommunicatorHints.None) => Derivation.Duplicate(this, hints, isBlocking: false);

    /// <summary>Collective. The ranks that give the same color, ordered by key and then by rank.</summary>
    public Communicator Split(int color, int key = 0) => Blocking.Result(Derivation.Split(this, color, key, isBlocking: true));

    /// <inheritdoc cref="Split"/>
    public ValueTask<Communicator> SplitAsync(int color, int key = 0) => Derivation.Split(this, color, key, isBlocking: false);

    /// <summary>Collective. The ranks on this rank's host, ordered by key and then by rank.</summary>
    public Communicator SplitByHost(int key = 0) => Blocking.Result(Derivation.Split(this, _channel.Runtime.Directory.OwnHost, key, isBlocking: true));

    /// <inheritdoc cref="SplitByHost"/>
    public ValueTask<Communicator> SplitByHostAsync(int key = 0) => Derivation.Split(this, _channel.Runtime.Directory.OwnHost, key, isBlocking: false);

    /// <summary>Collective. The ranks of a group, in its order; null on a rank outside it. Ranks may give different groups that do not overlap.</summary>
    public Communicator? Create(Group group) => Blocking.Result(Derivation.Create(this, group, isBlocking: true));

    /// <inheritdoc cref="Create"/>
    public ValueTask<Communicator?> CreateAsync(Group group) => Derivation.Create(this, group, isBlocking: false);

    /// <summary>Collective. Lays the ranks out on a grid, the last dimension fastest. Dimensions that are zero are chosen to fit.</summary>
    public CartesianTopology CreateCartesian(ReadOnlySpan<int> dimensions, ReadOnlySpan<bool> periodic = default) => CartesianTopology.Create(this, dimensions, periodic);

    /// <summary>Collective. A directed graph, of which each rank names its own incoming and outgoing edges.</summary>
    public Topology CreateGraph(ReadOnlySpan<int> sources, ReadOnlySpan<int> destinations) => Topology.Create(this, sources.ToArray(), destinations.ToArray());

    /// <summary>Collective over two communicators with no rank in common. Sends and receives on the result name ranks of the other side.</summary>
    /// <param name="localLeader">The rank here that speaks for this side.</param>
    /// <param name="bridge">A communicator that both leaders belong to. Only they use it.</param>
    /// <param name="remoteLeader">The other leader's rank in the bridge.</param>
    /// <param name="tag">A tag that is free on the bridge.</param>
    public Communicator CreateIntercommunicator(int localLeader, Communicator? bridge, int remoteLeader, int tag = 0) => Bridge.Create(this, localLeader, bridge, remoteLeader, tag);

    /// <summary>Collective over both sides of an intercommunicator. An ordinary communicator of all, with the side that says <c>high</c> last.</summary>
    public Communicator Merge(bool high = false) => (Bridge ?? throw new InvalidOperationException("Only an intercommunicator can be merged.")).Merge(this, high);

    /// <summary>Collective. A window over zeroed memory that Weft allocates. Each rank may give another count.</summary>
    public Window<T> AllocateWindow<T>(long count, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => new(WindowFactory.Create(this, ElementType.Of<T>(), count, null, sync));

    /// <summary>Collective. A window over the caller's own memory, which stays pinned. On one host it is slower than an allocated one.</summary>
    public Window<T> CreateWindow<T>(Memory<T> memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => new(WindowFactory.Create(this, ElementType.Of<T>(), memory.Length, memory.Pin(), sync), !MemoryMarshal.TryGetArray<T>(memory, out _));

    /// <inheritdoc cref="CreateWindow{T}(Memory{T}, PassiveSync)"/>
    public Window<T> CreateWindow<T>(T[] memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => CreateWindow(memory.AsMemory(), sync);

    /// <summary>Refuses later calls on this rank; operations that have started go on. It does not communicate.</summary>
    /// <remarks><see cref="Mpi.World"/> and <see cref="Mpi.Self"/> last as long as their <see cref="Mpi"/>.</remarks>
    public void Dispose()
    {
        if (_original == _channel.Runtime.World || _original == _channel.Runtime.Self) return;
        _channel.Close();
        _original._collectives?.Close();
        Bridge?.Close();
    }

    private Collectives CreateCollectives()
    {
        _channel.CheckOpen();
        if (Bridge is not null) throw new InvalidOperationException("Of the collectives, an intercommunicator has only Barrier, Duplicate and Merge. Merge it for the others.");
        return Interlocked.CompareExchange(ref _original._collectives, new Collectives(_channel.ForCollectives(), null), null) ?? _original._collectives;
    }
}

/// <summary>What a program promises about a communicator, in return for speed.</summary>
[Flags]
public enum CommunicatorHints
{
    /// <summary>No promise.</summary>
    None = 0,

    /// <summary>No receive uses a wildcard. Receives are then posted without a lock, and tags spread over the VNIs.</summary>
    NoWildcards = 1,
}
