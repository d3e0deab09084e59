using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>An <c>MPI_Message</c>.</summary>
internal sealed class MpiMessage
{
    public const int Null = 0x2c000000;

    private const int NoProcHandle = 0x6c000000;

    private static readonly HandleTable<MpiMessage> Table = new(Null, ErrorClass.Request, "message");

    public MpiMessage(ClaimedMessage claimed, Comm comm)
    {
        (Claimed, Comm) = (claimed, comm);
        Handle = claimed.IsFromNoRank ? NoProcHandle : Table.Add(this);
    }

    public int Handle { get; }

    public Comm Comm { get; }

    private ClaimedMessage Claimed { get; }

    public static MpiMessage Of(int handle)
    {
        if (handle != NoProcHandle) return Table[handle];
        Comm self = Comm.Of(Comm.SelfHandle);
        return new MpiMessage(ClaimedMessage.By(self.Channel.NewLook(Status.NoRank, 0)), self);
    }

    /// <summary>Gives up its handle.</summary>
    public ClaimedMessage Take()
    {
        if (Handle != NoProcHandle) Table.Remove(Handle);
        return Claimed;
    }
}
