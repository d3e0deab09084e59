using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Windows;

namespace Weft;

/// <summary>
/// A group of ranks that can send each other messages. A rank is one running copy of the program, and is known by its number.
/// </summary>
/// <remarks>
/// <para>Start with <see cref="Mpi.World"/>, which has all ranks of the job. A message that is sent on one communicator can be
/// received only on that one. Two messages from one sender that both match a receive arrive in the order of sending.</para> <para>A
/// <em>collective</em> call is one that every rank of the communicator must make, in the same order as its other collective calls.
/// Some have a <em>root</em>, which is the one rank that the data comes from or goes to. Any thread may make any call.</para>
/// <para>An <em>intercommunicator</em> joins two separate groups, its sides. Its messages, and the data of its collective calls, go
/// from one side to the other.</para>
/// </remarks>
public sealed partial class Communicator : IDisposable
{
    /// <summary>Give this as a receive's <c>from</c> to accept a message from any rank.</summary>
    public const int AnySource = -1;

    /// <summary>Give this as a receive's <c>tag</c> to accept a message with any tag.</summary>
    public const int AnyTag = -1;

    /// <summary>
    /// Stands for a neighbour that does not exist. A send to it or a receive from it ends at once and moves nothing. A receive of
    /// one value or object gives the default value.
    /// </summary>
    public const int NoRank = Status.NoRank;

    /// <summary>
    /// On an intercommunicator, the root of a collective call gives this as <c>root</c>. The other ranks of its side give
    /// <see cref="NoRank"/>, and the other side gives the root's rank.
    /// </summary>
    public const int Root = Sides.Root;

    private readonly Channel _channel;
    private readonly IObjectSerializer? _serializer;

    internal Communicator(CommunicatorCore core, IObjectSerializer? serializer) =>
        (Core, _channel, _serializer) = (core, core.Channel, serializer);

    /// <summary>The number of this rank in the communicator, from 0 to <see cref="Size"/> - 1.</summary>
    public int Rank => _channel.Rank;

    /// <summary>The number of ranks in the communicator. On an intercommunicator it counts this side only.</summary>
    public int Size => Core.Members.Size;

    /// <summary>
    /// The ranks of the communicator as a set, from which <see cref="Create(Weft.Group)"/> can make a smaller one. On an
    /// intercommunicator they are those of this side.
    /// </summary>
    public Group Group => new(Core.Members, _channel.Local.Rank);

    /// <summary>
    /// The other side of an intercommunicator, whose ranks <c>to</c> and <c>from</c> name. It is null on an ordinary communicator.
    /// </summary>
    public Group? RemoteGroup => Core.Bridge is null ? null : new(_channel.Peers, _channel.Local.Rank);

    internal CommunicatorCore Core { get; }

    internal Channel Channel => _channel;

    internal CollectiveEngine Collectives => Core.DataCollectives;

    private long OwnHost => _channel.Local.Placement.OwnHost;

    /// <summary>
    /// Collective. Makes a communicator of the same ranks whose messages never meet this one's, such as for a library to use.
    /// </summary>
    /// <param name="hints">What the program promises about its use of the new communicator. All ranks must give the same.</param>
    /// <returns>The new communicator.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The hints are not valid.</exception>
    /// <include file="SharedDocs.xml" path="//collective/*"/>
    public Communicator Duplicate(CommunicatorHints hints = CommunicatorHints.None) =>
        Child(Derivation.Duplicate(Core, hints, isBlocking: true));

    /// <inheritdoc cref="Duplicate"/>
    public ValueTask<Communicator> DuplicateAsync(CommunicatorHints hints = CommunicatorHints.None) =>
        ChildAsync(Derivation.Duplicate(Core, hints, isBlocking: false));

    /// <summary>Collective. Divides the ranks into new communicators, one for each color.</summary>
    /// <param name="color">Any number. The ranks that give the same one end up together.</param>
    /// <param name="key">Orders the ranks of the new communicator. Ranks with equal keys keep their order.</param>
    /// <returns>The new communicator that this rank belongs to.</returns>
    /// <include file="SharedDocs.xml" path="(//oneSided|//collective)/*"/>
    public Communicator Split(int color, int key = 0) => Child(Derivation.Split(Core, color, key, isBlocking: true));

    /// <inheritdoc cref="Split"/>
    public ValueTask<Communicator> SplitAsync(int color, int key = 0) => ChildAsync(Derivation.Split(Core, color, key, isBlocking: false));

    /// <summary>Collective. Divides the ranks into new communicators, one for each host.</summary>
    /// <param name="key">Orders the ranks of the new communicator. Ranks with equal keys keep their order.</param>
    /// <returns>The communicator of the ranks on this rank's host.</returns>
    /// <include file="SharedDocs.xml" path="(//oneSided|//collective)/*"/>
    public Communicator SplitByHost(int key = 0) => Child(Derivation.Split(Core, OwnHost, key, isBlocking: true));

    /// <inheritdoc cref="SplitByHost"/>
    public ValueTask<Communicator> SplitByHostAsync(int key = 0) => ChildAsync(Derivation.Split(Core, OwnHost, key, isBlocking: false));

    /// <summary>
    /// Collective. Makes a communicator of the ranks in a group, in the group's order. The ranks outside the group must call it
    /// too.
    /// </summary>
    /// <param name="group">Some ranks of this communicator. Ranks may give different groups, if those do not overlap.</param>
    /// <returns>The new communicator, or null on a rank that is not in its group.</returns>
    /// <exception cref="ArgumentException">The group is null, or has a rank that this communicator lacks.</exception>
    /// <include file="SharedDocs.xml" path="(//oneSided|//collective)/*"/>
    public Communicator? Create(Group group) => Blocking.Result(Create(group, isBlocking: true));

    /// <inheritdoc cref="Create(Weft.Group)"/>
    public ValueTask<Communicator?> CreateAsync(Group group) => Create(group, isBlocking: false);

    /// <summary>Collective. Lays the ranks out on a grid, so that each knows its neighbours. The last dimension varies fastest.</summary>
    /// <param name="dimensions">The number of ranks along each dimension. A zero is replaced by a number that fits.</param>
    /// <param name="periodic">Whether each dimension wraps around. If it is left out, none does.</param>
    /// <returns>The grid, which has a communicator of its own.</returns>
    /// <exception cref="ArgumentException">The grid cannot hold exactly this many ranks, or the two lists differ in length.</exception>
    /// <include file="SharedDocs.xml" path="(//oneSided|//collective)/*"/>
    public CartesianTopology CreateCartesian(ReadOnlySpan<int> dimensions, ReadOnlySpan<bool> periodic = default) =>
        CartesianTopology.Create(this, dimensions, periodic);

    /// <summary>Collective. Arranges the ranks in a directed graph, of which each rank names its own edges.</summary>
    /// <param name="sources">The ranks that this one receives from.</param>
    /// <param name="destinations">The ranks that this one sends to.</param>
    /// <returns>The graph, which has a communicator of its own.</returns>
    /// <exception cref="ArgumentOutOfRangeException">An edge names a rank that does not exist.</exception>
    /// <exception cref="MpiException">Two ranks disagree on the edges between them.</exception>
    /// <include file="SharedDocs.xml" path="(//oneSided|//together)/*"/>
    public Topology CreateGraph(ReadOnlySpan<int> sources, ReadOnlySpan<int> destinations) =>
        Topology.Create(this, sources.ToArray(), destinations.ToArray());

    /// <summary>
    /// Collective over two communicators that have no rank in common. Joins them as the two sides of an intercommunicator.
    /// </summary>
    /// <param name="localLeader">The rank of this communicator that speaks for this side.</param>
    /// <param name="bridge">A communicator that both leaders belong to. The other ranks may give null.</param>
    /// <param name="remoteLeader">The other leader's rank in the bridge.</param>
    /// <param name="tag">A tag that no other message between the leaders has on the bridge.</param>
    /// <returns>The intercommunicator. Its sends and receives name ranks of the other side.</returns>
    /// <exception cref="ArgumentException">
    /// The sides have a rank in common, a leader or the tag is not valid, or the leader's bridge is null.
    /// </exception>
    /// <include file="SharedDocs.xml" path="(//oneSided|//collective)/*"/>
    public Communicator CreateIntercommunicator(int localLeader, Communicator? bridge, int remoteLeader, int tag = 0) =>
        new(Bridge.Create(Core, localLeader, bridge?._channel, remoteLeader, tag), _serializer);

    /// <summary>Collective over both sides of an intercommunicator. Makes an ordinary communicator of all their ranks.</summary>
    /// <param name="high">Whether this side's ranks come after the other side's.</param>
    /// <returns>The new communicator.</returns>
    /// <exception cref="InvalidOperationException">This is not an intercommunicator.</exception>
    /// <include file="SharedDocs.xml" path="//collective/*"/>
    public Communicator Merge(bool high = false) => Core.Bridge is { } bridge
        ? new(bridge.Merge(Core, high), _serializer)
        : throw new InvalidOperationException("Only an intercommunicator can be merged.");

    /// <summary>
    /// Collective. Makes a window, which is memory of each rank that the other ranks can read and write. Weft allocates it, filled
    /// with zeros.
    /// </summary>
    /// <param name="count">The number of elements in this rank's part. Each rank may give another number.</param>
    /// <include file="SharedDocs.xml" path="(//element|//newWindow)/*"/>
    public Window<T> AllocateWindow<T>(long count, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => new(WindowFactory.Create(Core, ElementType.Of<T>(), count, null, sync));

    /// <summary>
    /// Collective. Makes a window over memory that you already have, so that the other ranks can read and write it. On one host it
    /// is slower than a window from <see cref="AllocateWindow"/>.
    /// </summary>
    /// <param name="memory">This rank's part. It stays pinned for as long as the window lasts.</param>
    /// <include file="SharedDocs.xml" path="(//element|//newWindow)/*"/>
    public Window<T> CreateWindow<T>(Memory<T> memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged
    {
        var users = new UsersMemory(memory.Pin(), MemoryMarshal.TryGetArray<T>(memory, out _));
        return new(WindowFactory.Create(Core, ElementType.Of<T>(), memory.Length, users, sync), !users.IsArray);
    }

    /// <inheritdoc cref="CreateWindow{T}(Memory{T}, PassiveSync)"/>
    public Window<T> CreateWindow<T>(T[] memory, PassiveSync sync = PassiveSync.Auto)
        where T : unmanaged => CreateWindow(memory.AsMemory(), sync);

    /// <summary>Closes the communicator on this rank, without waiting for the others. It is not collective.</summary>
    /// <remarks>
    /// Later calls throw. Operations that have started go on, and messages that none of them takes are dropped. It does nothing to
    /// <see cref="Mpi.World"/> and <see cref="Mpi.Self"/>, which last as long as their <see cref="Mpi"/>.
    /// </remarks>
    public void Dispose() => Core.Close();

    /// <summary>For one that was made in blocking mode. It inherits the serializer.</summary>
    internal Communicator Child(ValueTask<CommunicatorCore> made) => new(Blocking.Result(made), _serializer);

    private async ValueTask<Communicator> ChildAsync(ValueTask<CommunicatorCore> making) =>
        new(await making.ConfigureAwait(false), _serializer);

    private async ValueTask<Communicator?> Create(Group group, bool isBlocking)
    {
        ArgumentNullException.ThrowIfNull(group);
        CommunicatorCore? made = await Derivation.Create(Core, group.Members, isBlocking).ConfigureAwait(false);
        return made is null ? null : new(made, _serializer);
    }
}
