namespace Weft.Abi;

/// <summary>Communicators: what can be asked of one.</summary>
internal static unsafe class Communicators
{
    [Export("MPI_Comm_rank")]
    public static void GetRank(Comm comm, out int rank) => rank = comm.Rank;

    [Export("MPI_Comm_size")]
    public static void GetSize(Comm comm, out int size) => size = comm.Size;

    [Export("MPI_Comm_group")]
    public static void GetGroup(Comm comm, out MpiGroup group) => group = MpiGroup.New(comm.Core.Members);

    /// <summary>No process is spawned, so none has a parent.</summary>
    [Export("MPI_Comm_get_parent")]
    public static void GetParent(out Comm? parent) => parent = null;

    [Export("MPI_Comm_test_inter")]
    public static void IsInter(Comm comm, out bool flag) => flag = comm.IsInter;

    [Export("MPI_Comm_remote_size")]
    public static void GetRemoteSize(Comm comm, out int size)
    {
        comm.CheckInter();
        size = comm.Channel.Peers.Size;
    }

    [Export("MPI_Comm_remote_group")]
    public static void GetRemoteGroup(Comm comm, out MpiGroup group)
    {
        comm.CheckInter();
        group = MpiGroup.New(comm.Channel.Peers);
    }

    [Export("MPI_Comm_compare")]
    public static void Compare(Comm first, Comm second, out Likeness result)
    {
        Likeness here = MpiGroup.Compare(first.Core.Members, second.Core.Members);
        Likeness there = MpiGroup.Compare(first.Channel.Peers, second.Channel.Peers);
        Likeness least = here > there ? here : there;
        result = least == Likeness.Identical && first != second ? Likeness.Congruent : least;
    }

    [Export("MPI_Comm_set_name")]
    public static void SetName(Comm comm, string name) => comm.Name = name;

    [Export("MPI_Comm_get_name")]
    public static void GetName(Comm comm, byte* name, out int length) => length = CText.Write(comm.Name, name, Constants.LongestObjectName);

    [Export("MPI_Comm_set_info")]
    public static void SetInfo(Comm comm, Info? info) => comm.Assertions = comm.Assertions.With(info);

    [Export("MPI_Comm_get_info")]
    public static void GetInfo(Comm comm, out Info info) => info = comm.Assertions.ToInfo();
}
