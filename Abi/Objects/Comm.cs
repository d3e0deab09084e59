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
        : this(core, 0, "")
    {
        ErrorHandler = parent.ErrorHandler;
        Handle = Table.Add(this);
    }

    private Comm(CommunicatorCore core, int handle, string name) => (Core, Channel, Handle, Name) = (core, core.Channel, handle, name);

    public int Handle { get; }

    public CommunicatorCore Core { get; }

    public Channel Channel { get; }

    public int Rank => Channel.Rank;

    /// <summary>Of an intercommunicator, the ranks on this side.</summary>
    public int Size => Core.Members.Size;

    public bool IsInter => Core.Bridge is not null;

    public string Name { get; set; }

    public ErrorHandler ErrorHandler { get; set; } = ErrorHandler.Fatal;

    public AttributeSet Attributes { get; } = new();

    /// <summary>Null unless it has a topology.</summary>
    public Neighbourhood? Neighbours { get; set; }

    nint IErrorOwner.HandleInC => Handle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Comm Of(int handle) => Find(handle) ?? throw Session.Absence() ?? Table.Refusal(handle);

    public static Comm? OrNull(int handle) => handle == Null ? null : Of(handle);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Comm? Find(int handle) => handle == WorldHandle ? s_world : handle == SelfHandle ? s_self : Table.Find(handle);

    public static void OpenPredefined(CommunicatorCore world, CommunicatorCore self) =>
        (s_world, s_self) = (new Comm(world, WorldHandle, "MPI_COMM_WORLD"), new Comm(self, SelfHandle, "MPI_COMM_SELF"));

    public static void ClosePredefined() => (s_world, s_self) = (null, null);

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
        if (Interlocked.Decrement(ref _users) == 0) Core.Close();
    }

    public void Free()
    {
        Table.Remove(Handle);
        Release();
    }

    private int NoRankOrRefuse(int rank) => rank == Constants.ProcNull
        ? Status.NoRank
        : throw new AbiException(ErrorClass.Rank, $"there is no rank {rank}; valid ranks are 0 to {Channel.Peers.Size - 1}");
}
