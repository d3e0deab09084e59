using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Abi;

/// <summary>Point-to-point: the sends of every mode. A ready send is a standard one.</summary>
internal static unsafe class Sends
{
    [Export("MPI_Send", HasLargeTwin = true)]
    [Export("MPI_Rsend", HasLargeTwin = true)]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Send(void* buffer, Count count, Datatype type, int to, int tag, Comm comm)
    {
        if (!TrySendAtOnce(buffer, count, type, to, tag, comm, Urgency.Now))
        {
            SendAndWait(buffer, count, type, to, tag, comm, isSynchronous: false);
        }
    }

    [Export("MPI_Ssend", HasLargeTwin = true)]
    public static void SendSynchronous(void* buffer, Count count, Datatype type, int to, int tag, Comm comm) =>
        SendAndWait(buffer, count, type, to, tag, comm, isSynchronous: true);

    [Export("MPI_Bsend", HasLargeTwin = true)]
    public static void SendBuffered(void* buffer, Count count, Datatype type, int to, int tag, Comm comm)
    {
        using HeldBuffer data = type.At(buffer, count);
        SendBuffer.Send(data.Buffer, comm.To(to), tag, comm);
    }

    [Export("MPI_Isend", HasLargeTwin = true)]
    [Export("MPI_Irsend", HasLargeTwin = true)]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Start(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request)
    {
        if (TrySendAtOnce(buffer, count, type, to, tag, comm, Urgency.Started)) request = MpiRequest.Ended;
        else request = HandleOf(PostOperation(buffer, count, type, to, tag, comm, isSynchronous: false), comm);
    }

    [Export("MPI_Issend", HasLargeTwin = true)]
    public static void StartSynchronous(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request) =>
        request = HandleOf(PostOperation(buffer, count, type, to, tag, comm, isSynchronous: true), comm);

    [Export("MPI_Ibsend", HasLargeTwin = true)]
    public static void StartBuffered(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request)
    {
        SendBuffered(buffer, count, type, to, tag, comm);
        request = MpiRequest.Ended;
    }

    [Export("MPI_Send_init", HasLargeTwin = true)]
    [Export("MPI_Rsend_init", HasLargeTwin = true)]
    public static void Prepare(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request)
    {
        Check(buffer, count, type, to, tag, comm);
        request = new PersistentRequest(comm, () => Post(buffer, count, type, to, tag, comm)).Handle;
    }

    [Export("MPI_Ssend_init", HasLargeTwin = true)]
    public static void PrepareSynchronous(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request)
    {
        Check(buffer, count, type, to, tag, comm);
        request = new PersistentRequest(comm, () => PostOperation(buffer, count, type, to, tag, comm, isSynchronous: true)).Handle;
    }

    [Export("MPI_Bsend_init", HasLargeTwin = true)]
    public static void PrepareBuffered(void* buffer, Count count, Datatype type, int to, int tag, Comm comm, out int request)
    {
        Check(buffer, count, type, to, tag, comm);
        request = new PersistentRequest(comm, () =>
        {
            SendBuffered(buffer, count, type, to, tag, comm);
            return default;
        }).Handle;
    }

    [Export("MPI_Buffer_attach", HasLargeTwin = true)]
    public static void AttachBuffer(void* buffer, Count size) => SendBuffer.Attach(buffer, size);

    [Export("MPI_Buffer_detach", HasLargeTwin = true)]
    public static void DetachBuffer(out nint buffer, out Count size)
    {
        buffer = (nint)SendBuffer.Detach(out long bytes);
        size = new Count(bytes);
    }

    private static void Check(void* buffer, long count, Datatype type, int to, int tag, Comm comm)
    {
        int destination = comm.To(to);
        if (!comm.Channel.IsRevoked) comm.Channel.CheckDestination(destination, tag);
        type.At(buffer, count).Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TrySendAtOnce(void* buffer, long count, Datatype type, int to, int tag, Comm comm, Urgency urgency) =>
        type.IsDense && comm.Channel.TrySendEager(
            ref *(byte*)type.OriginIn(buffer, count), checked(count * type.Size), comm.To(to), tag, urgency);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int HandleOf(PendingOperation pending, Comm comm) => TransferRequest.For(pending, comm).Handle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static PendingOperation Post(void* buffer, long count, Datatype type, int to, int tag, Comm comm) =>
        TrySendAtOnce(buffer, count, type, to, tag, comm, Urgency.Started)
            ? default
            : PostOperation(buffer, count, type, to, tag, comm, isSynchronous: false);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static PendingOperation PostOperation(void* buffer, long count, Datatype type, int to, int tag, Comm comm, bool isSynchronous)
    {
        HeldBuffer data = type.At(buffer, count);
        return comm.Channel.NewSend(comm.To(to), tag, isBlocking: false, isSynchronous).Over(data).Of<byte>().Start();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void SendAndWait(void* buffer, long count, Datatype type, int to, int tag, Comm comm, bool isSynchronous)
    {
        using HeldBuffer data = type.At(buffer, count);
        comm.Channel.Send(data.Buffer, comm.To(to), tag, typeof(byte), isSynchronous);
    }
}
