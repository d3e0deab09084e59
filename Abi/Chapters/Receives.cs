using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>Point-to-point: receives and probes.</summary>
internal static unsafe class Receives
{
    [Export("MPI_Recv", HasLargeTwin = true)]
    public static void Receive(void* buffer, Count count, Datatype type, int from, int tag, Comm comm, MpiStatus* status)
    {
        using HeldBuffer room = type.At(buffer, count);
        try
        {
            MpiStatus.Write(status, comm.Channel.Receive<byte>(room.Buffer, comm.From(from), tag));
        }
        catch (MessageTruncatedException error)
        {
            MpiStatus.Write(status, Transfer.Truncated(error, room.Buffer.Length));
            throw;
        }
    }

    [Export("MPI_Irecv", HasLargeTwin = true)]
    public static void Start(void* buffer, Count count, Datatype type, int from, int tag, Comm comm, out int request) =>
        request = TransferRequest.For(Post(buffer, count, type, from, tag, comm), comm).Handle;

    [Export("MPI_Recv_init", HasLargeTwin = true)]
    public static void Prepare(void* buffer, Count count, Datatype type, int from, int tag, Comm comm, out int request)
    {
        int source = comm.From(from);
        if (!comm.Channel.IsRevoked) comm.Channel.CheckSource(source, tag);
        type.At(buffer, count).Dispose();
        request = new PersistentRequest(comm, () => Post(buffer, count, type, from, tag, comm)).Handle;
    }

    [Export("MPI_Sendrecv", HasLargeTwin = true)]
    public static void SendReceive(
        void* data, Count dataCount, Datatype dataType, int to, int sendTag,
        void* buffer, Count count, Datatype type, int from, int receiveTag, Comm comm, MpiStatus* status)
    {
        using HeldBuffer outgoing = dataType.At(data, dataCount), room = type.At(buffer, count);
        Type? element = comm.Channel.IsChecked ? typeof(byte) : null;
        try
        {
            MpiStatus.Write(
                status,
                comm.Channel.SendReceive(outgoing.Buffer, comm.To(to), sendTag, room.Buffer, comm.From(from), receiveTag, element));
        }
        catch (MessageTruncatedException error)
        {
            MpiStatus.Write(status, Transfer.Truncated(error, room.Buffer.Length));
            throw;
        }
    }

    [Export("MPI_Sendrecv_replace", HasLargeTwin = true)]
    public static void SendReceiveReplace(
        void* buffer, Count count, Datatype type, int to, int sendTag, int from, int receiveTag, Comm comm,
        MpiStatus* status) =>
        SendReceive(buffer, count, type, to, sendTag, buffer, count, type, from, receiveTag, comm, status);

    [Export("MPI_Probe")]
    public static void Probe(int from, int tag, Comm comm, MpiStatus* status) =>
        MpiStatus.Write(status, comm.Channel.NewProbe(comm.From(from), tag, isBlocking: true).Run());

    [Export("MPI_Iprobe")]
    public static void Look(int from, int tag, Comm comm, out bool flag, MpiStatus* status)
    {
        Status found = comm.Channel.NewLook(comm.From(from), tag).Run();
        flag = !found.IsCancelled;
        if (flag) MpiStatus.Write(status, found);
        else CheckAcknowledged(from, comm);
    }

    [Export("MPI_Mprobe")]
    public static void Claim(int from, int tag, Comm comm, out MpiMessage message, MpiStatus* status)
    {
        var claimed = ClaimedMessage.By(comm.Channel.NewProbe(comm.From(from), tag, isBlocking: true)).Kept();
        MpiStatus.Write(status, claimed.Status);
        message = new MpiMessage(claimed, comm);
    }

    [Export("MPI_Improbe")]
    public static void TryClaim(int from, int tag, Comm comm, out bool flag, out MpiMessage? message, MpiStatus* status)
    {
        var claimed = ClaimedMessage.By(comm.Channel.NewLook(comm.From(from), tag)).Kept();
        flag = !claimed.Status.IsCancelled;
        message = flag ? new MpiMessage(claimed, comm) : null;
        if (flag) MpiStatus.Write(status, claimed.Status);
        else CheckAcknowledged(from, comm);
    }

    [Export("MPI_Mrecv", HasLargeTwin = true)]
    public static void ReceiveClaimed(void* buffer, Count count, Datatype type, ref int message, MpiStatus* status)
    {
        StartClaimed(buffer, count, type, ref message, out int request);
        Completions.Wait(ref request, status);
    }

    [Export("MPI_Imrecv", HasLargeTwin = true)]
    public static void StartClaimed(void* buffer, Count count, Datatype type, ref int message, out int request)
    {
        var found = MpiMessage.Of(message);
        HeldBuffer room = type.At(buffer, count);
        message = MpiMessage.Null;
        request = TransferRequest.For(found.Take().StartReceive(room, typeof(byte)), found.Comm).Handle;
    }

    private static void CheckAcknowledged(int from, Comm comm)
    {
        if (from == Constants.AnySource && Deaths.WhyNotWait(comm.Channel) is { } error) throw error;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static PendingOperation Post(void* buffer, long count, Datatype type, int from, int tag, Comm comm)
    {
        HeldBuffer room = type.At(buffer, count);
        return comm.Channel.NewReceive(comm.From(from), tag, isBlocking: false).Over(room).Of<byte>().Start();
    }
}
