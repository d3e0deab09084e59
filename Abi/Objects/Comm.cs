using System.Runtime.CompilerServices;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>An <c>MPI_Comm</c>.</summary>
internal sealed class Comm : IErrorOwner
{
    public const int Null = 0x04000000, WorldHandle = 0x44000000, SelfHandle = 0x44000001;

    private static readonly HandleTable<Comm> Table = new(Null, ErrorClass.Comm, "communicator");
    private static Comm? s_world, s_self;

    private int _users = 1;

    /// <summary>It inherits the parent's error handler.</summary>
    public Comm(CommunicatorCore core, Comm parent)
        : this(parent) => Open(core);

    /// <summary>It has a handle at once, but calls refuse that until <see cref="Open"/>.</summary>
    public Comm(Comm parent)
    {
        ErrorHandler = parent.ErrorHandler;
        Handle = Table.Add(this);
    }

    private Comm(CommunicatorCore core, int handle, string name)
    {
        (Handle, Name) = (handle, name);
        Open(core);
    }

    public int Handle { get; }

    public CommunicatorCore Core { get; private set; } = null!;

    public Channel Channel { get; private set; } = null!;

    public int Rank => Channel.Rank;

    /// <summary>Of an intercommunicator, the ranks on this side.</summary>
    public int Size => Core.Members.Size;

    public bool IsInter => Core.Bridge is not null;

    public string Name { get; set; } = "";

    public CommAssertions Assertions { get; set; }

    public ErrorHandler ErrorHandler { get; set; } = ErrorHandler.Fatal;

    public AttributeSet Attributes { get; } = new();

    public MpiTopology? Topology { get; private set; }

    /// <summary>Null unless it has a topology.</summary>
    public Neighbourhood? Neighbours { get; private set; }

    nint IErrorOwner.HandleInC => Handle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Comm Of(int handle) => Find(handle) ?? throw Session.Absence() ?? Table.Refusal(handle);

    public static Comm? OrNull(int handle) => handle == Null ? null : Of(handle);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Comm? Find(int handle) => handle == WorldHandle ? s_world : handle == SelfHandle ? s_self : FindOpen(handle);

    public static void OpenPredefined(CommunicatorCore world, CommunicatorCore self) =>
        (s_world, s_self) = (new Comm(world, WorldHandle, "MPI_COMM_WORLD"), new Comm(self, SelfHandle, "MPI_COMM_SELF"));

    public static void ClosePredefined() => (s_world, s_self) = (null, null);

    public void Open(CommunicatorCore core) => (Core, Channel) = (core, core.Channel);

    public Comm With(MpiTopology? topology)
    {
        (Topology, Neighbours) = (topology, topology?.NeighboursOn(Core));
        return this;
    }

    public void CheckIntra()
    {
        if (IsInter) throw new AbiException(ErrorClass.Comm, "this call cannot take an intercommunicator");
    }

    public Bridge CheckInter() => Core.Bridge ?? throw new AbiException(ErrorClass.Comm, "this call needs an intercommunicator");

    /// <summary>A destination, as the channel takes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int To(int rank) => (uint)rank < (uint)Channel.Peers.Size ? rank : NoRankOrRefuse(rank);

    /// <summary>A source, as the channel takes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int From(int rank) => rank == Constants.AnySource ? Communicator.AnySource : To(rank);

    /// <summary>Keeps it open after it has been freed, for something that will start operations on it later.</summary>
    public void Retain() => Interlocked.Increment(ref _users);

    public void Release()
    {
        if (Interlocked.Decrement(ref _users) == 0) Core?.Close();
    }

    public void Free()
    {
        Table.Remove(Handle);
        Release();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Comm? FindOpen(int handle) => Table.Find(handle) is { Channel: not null } comm ? comm : null;

    private int NoRankOrRefuse(int rank) => rank == Constants.ProcNull
        ? Status.NoRank
        : throw new AbiException(ErrorClass.Rank, $"there is no rank {rank}; valid ranks are 0 to {Channel.Peers.Size - 1}");
}
