using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>Communicators: making and freeing them.</summary>
internal static class CommConstructors
{
    private const int SharedMemory = 1, GuidedHardware = 2, LastSplitType = 4;

    [Export("MPI_Comm_dup")]
    public static void Duplicate(Comm comm, out int made) => Duplicate(comm, null, out made);

    [Export("MPI_Comm_dup_with_info")]
    public static void Duplicate(Comm comm, Info? info, out int made)
    {
        made = Comm.Null;
        CommunicatorCore core = Blocking.Result(Derivation.Duplicate(comm.Core, CommunicatorHints.None, isBlocking: true));
        Comm copy = new Comm(core, comm) { Assertions = default(CommAssertions).With(info) }.With(comm.Topology);
        try
        {
            comm.Attributes.CopyTo(copy.Attributes, comm.Handle);
        }
        catch
        {
            copy.Attributes.Discard(copy.Handle);
            copy.Free();
            throw;
        }

        made = copy.Handle;
    }

    [Export("MPI_Comm_idup")]
    public static void StartDuplicate(Comm comm, out int made, out int request) => StartDuplicate(comm, null, out made, out request);

    [Export("MPI_Comm_idup_with_info")]
    public static void StartDuplicate(Comm comm, Info? info, out int made, out int request)
    {
        made = Comm.Null;
        Task<CommunicatorCore> making = Derivation.Duplicate(comm.Core, CommunicatorHints.None, isBlocking: false).AsTask();
        // A call that has already failed makes no handle, which the program could never free.
        if (making.IsFaulted) making.GetAwaiter().GetResult();
        var copy = new Comm(comm) { Assertions = default(CommAssertions).With(info) };
        try
        {
            comm.Attributes.CopyTo(copy.Attributes, comm.Handle);
        }
        catch
        {
            copy.Attributes.Discard(copy.Handle);
            _ = FreeWhenMade(copy, making);
            throw;
        }

        request = MpiRequest.For(Open(copy, making, comm.Topology), comm);
        made = copy.Handle;
    }

    [Export("MPI_Comm_split")]
    public static void Split(Comm comm, int color, int key, out Comm? made) =>
        made = Part(comm, color == Constants.Undefined ? null : color, key);

    /// <summary>
    /// The host is the only part of the hardware that Weft can split by. For another, the standard lets it give no
    /// communicator.
    /// </summary>
    [Export("MPI_Comm_split_type")]
    public static void SplitByType(Comm comm, int type, int key, Info? info, out Comm? made)
    {
        if (type is not (Constants.Undefined or (>= SharedMemory and <= LastSplitType)))
        {
            throw new AbiException(ErrorClass.Arg, $"{type} is no type of split");
        }

        bool isByHost = type == SharedMemory || (type == GuidedHardware && info?["mpi_hw_resource_type"] == "mpi_shared_memory");
        made = Part(comm, isByHost ? comm.Channel.Local.Placement.OwnHost : null, key);
        made?.Assertions = made.Assertions.With(info);
    }

    [Export("MPI_Comm_create")]
    public static void Create(Comm comm, MpiGroup group, out Comm? made)
    {
        int place = PlaceIn(group.Members, comm);
        made = comm.IsInter
            ? Part(comm, place < 0 ? null : 0, place)
            : Child(Blocking.Result(Derivation.Create(comm.Core, group.Members, isBlocking: true)), comm);
    }

    [Export("MPI_Comm_create_group")]
    public static void CreateAmong(Comm comm, MpiGroup group, int tag, out Comm? made)
    {
        comm.CheckIntra();
        CheckTag(tag);
        made = PlaceIn(group.Members, comm) < 0 ? null : new Comm(Derivation.CreateAmong(comm.Core, group.Members, tag), comm);
    }

    [Export("MPI_Intercomm_create")]
    public static void Join(Comm side, int localLeader, int leaders, int remoteLeader, int tag, out Comm made)
    {
        side.CheckIntra();
        CheckTag(tag);
        CheckLeader(localLeader, side);
        Channel? bridge = side.Rank == localLeader ? BridgeTo(remoteLeader, Comm.Of(leaders)) : null;
        try
        {
            made = new Comm(Bridge.Create(side.Core, localLeader, bridge, remoteLeader, tag), side);
        }
        catch (ArgumentException)
        {
            throw new AbiException(ErrorClass.Comm, "the two sides of an intercommunicator must have no rank in common");
        }
    }

    [Export("MPI_Intercomm_merge")]
    public static void Merge(Comm comm, bool high, out Comm made) => made = new Comm(comm.CheckInter().Merge(comm.Core, high), comm);

    [Export("MPI_Comm_disconnect")]
    public static void Disconnect(ref Comm? comm)
    {
        Collectives.Barrier(comm!);
        Free(ref comm);
    }

    [Export("MPI_Comm_free")]
    public static void Free(ref Comm? comm)
    {
        if (comm!.Handle is Comm.WorldHandle or Comm.SelfHandle)
        {
            throw new AbiException(ErrorClass.Comm, "a predefined communicator cannot be freed");
        }

        comm.Attributes.DeleteAll(comm.Handle);
        comm.Free();
        comm = null;
    }

    /// <summary>Collective. Null on a rank that gives no color.</summary>
    public static Comm? Part(Comm comm, long? color, int key) => Child(Derivation.SplitSome(comm.Core, color, key), comm);

    private static Comm? Child(CommunicatorCore? core, Comm parent) => core is null ? null : new Comm(core, parent);

    private static async ValueTask Open(Comm copy, Task<CommunicatorCore> making, MpiTopology? topology)
    {
        copy.Open(await making.ConfigureAwait(false));
        copy.With(topology);
    }

    private static async Task FreeWhenMade(Comm copy, Task<CommunicatorCore> making)
    {
        copy.Free();
        (await making.ConfigureAwait(false)).Close();
    }

    /// <summary>Negative for a rank outside the group.</summary>
    private static int PlaceIn(RankSet group, Comm comm) => group.WorldRanks.All(comm.Core.Members.Contains)
        ? group.PositionOf(comm.Channel.Local.Rank)
        : throw new AbiException(ErrorClass.Group, "the group has ranks that the communicator lacks");

    private static Channel BridgeTo(int remoteLeader, Comm leaders)
    {
        CheckLeader(remoteLeader, leaders);
        if (!leaders.IsInter && remoteLeader == leaders.Rank) throw new AbiException(ErrorClass.Rank, "one rank cannot lead both sides");
        return leaders.Core.Aside;
    }

    private static void CheckLeader(int leader, Comm comm)
    {
        int size = comm.Channel.Peers.Size;
        if ((uint)leader >= (uint)size)
        {
            throw new AbiException(ErrorClass.Rank, $"a leader cannot be rank {leader}; valid ranks are 0 to {size - 1}");
        }
    }

    private static void CheckTag(int tag)
    {
        if (tag < 0) throw Errors.Negative(ErrorClass.Tag, "the tag", tag);
    }
}
