using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Abi;

/// <summary>
/// The room for buffered sends. The attached memory only sets the limit: copies lie elsewhere, so they cannot
/// fragment it.
/// </summary>
internal static unsafe class SendBuffer
{
    private static readonly List<Parcel> Parcels = [];
    private static void* s_address;
    private static long s_size, s_used;
    private static bool s_isAttached;

    public static void Attach(void* address, long size)
    {
        lock (Parcels)
        {
            if (s_isAttached) throw new AbiException(ErrorClass.Buffer, "a buffer is already attached");
            s_address = address;
            (s_size, s_isAttached) = (size, true);
        }
    }

    /// <summary>Waits until all have left.</summary>
    public static void* Detach(out long size)
    {
        lock (Parcels)
        {
            Parcels.ForEach(Finish);
            Parcels.Clear();
            void* address = s_address;
            s_address = null;
            (size, s_size, s_isAttached) = (s_size, 0, false);
            return address;
        }
    }

    public static void Send(UserBuffer data, int to, int tag, Comm comm)
    {
        if (!comm.Channel.CheckDestination(to, tag)) return;
        lock (Parcels)
        {
            MakeRoom(data.Length, comm);
            if (comm.Channel.TrySendEager(data, to, tag, Urgency.Now)) return;
            var copy = Scratch.CopyOf(data);
            PendingOperation pending = comm.Channel.NewSend(to, tag, isBlocking: false).Over(copy.Buffer).Of<byte>().Shared().Start();
            Parcels.Add(new Parcel(copy, pending, comm));
            s_used += data.Length;
        }
    }

    private static void MakeRoom(long bytes, Comm comm)
    {
        if (!s_isAttached) throw new AbiException(ErrorClass.Buffer, "no buffer is attached; call MPI_Buffer_attach");
        // Also while there is room, so that the copies of a long run do not pile up.
        if (Parcels.Count > 0 && Parcels[0].Pending.IsDone) Parcels.RemoveAll(TryFinish);
        if (bytes <= s_size - s_used) return;
        comm.Channel.Vni.Test();
        Parcels.RemoveAll(TryFinish);
        if (bytes > s_size - s_used)
        {
            throw new AbiException(
                ErrorClass.Buffer,
                $"the message has {bytes} bytes, but only {s_size - s_used} of the attached {s_size} are free");
        }
    }

    private static bool TryFinish(Parcel parcel)
    {
        if (!parcel.Pending.IsDone) return false;
        Finish(parcel);
        return true;
    }

    private static void Finish(Parcel parcel)
    {
        Orphans.WarnOf(new Transfer(parcel.Pending).Outcome(null, parcel.Comm));
        s_used -= parcel.Copy.Buffer.Length;
        parcel.Copy.Dispose();
    }

    private sealed record Parcel(Scratch Copy, PendingOperation Pending, Comm Comm);
}
