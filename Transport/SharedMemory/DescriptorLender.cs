using System.Text;
using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Hands this process's regions to peers that may not open them through /proc, as in rootless containers.</summary>
/// <remarks>A peer must be of the same user, and know the region's random label.</remarks>
internal static unsafe class DescriptorLender
{
    private const int LongestLabel = 64, StackBytes = 256 << 10, RetryMilliseconds = 50;

    private static readonly Dictionary<string, int> Offered = [];
    private static string? s_name;

    /// <summary>Returns where to ask for it.</summary>
    public static string Offer(string label, int descriptor)
    {
        using (Interrupts.Lock(Offered))
        {
            s_name ??= Open();
            Offered[label] = descriptor;
            return s_name;
        }
    }

    /// <summary>Before the descriptor is closed.</summary>
    public static void Withdraw(string label)
    {
        using (Interrupts.Lock(Offered)) Offered.Remove(label);
    }

    /// <summary>
    /// Returns a descriptor for the caller to close, or -1 when the region or its process has gone, or will not answer.
    /// </summary>
    public static int Borrow(string lender, string label)
    {
        int socket = LocalSocket.TryConnect(LocalSocket.AddressOf(lender), LocalSocket.Stream);
        if (socket < 0) return Libc.Errno == Libc.ECONNREFUSED ? -1 : throw Libc.Failure("cannot ask for its shared memory");
        try
        {
            byte[] request = Encoding.ASCII.GetBytes(label);
            fixed (byte* start = request) _ = Libc.send(socket, start, request.Length, Libc.MSG_NOSIGNAL);
            return LocalSocket.ReceiveDescriptor(socket);
        }
        finally
        {
            Libc.Close(socket);
        }
    }

    private static string Open()
    {
        string name = LocalSocket.NewName();
        if (LocalSocket.TryListen(name) is >= 0 and int listener) RunAside(() => Serve(listener));
        return name;
    }

    private static void RunAside(ThreadStart body) =>
        new Thread(body, StackBytes) { IsBackground = true, Name = "Weft lender" }.UnsafeStart();

    private static void Serve(int listener)
    {
        while (true)
        {
            // A thread for each, since a peer may be paused before it asks.
            int socket = LocalSocket.AcceptOwnUser(listener);
            if (socket >= 0) RunAside(() => Answer(socket));
            else Thread.Sleep(RetryMilliseconds);
        }
    }

    private static void Answer(int socket)
    {
        byte* label = stackalloc byte[LongestLabel];
        nint length;
        do length = Libc.recv(socket, label, LongestLabel, 0);
        while (length < 0 && Libc.Errno == Libc.EINTR);
        using (Interrupts.Lock(Offered))
        {
            if (length > 0 && Offered.TryGetValue(Encoding.ASCII.GetString(label, (int)length), out int descriptor))
            {
                LocalSocket.SendDescriptor(socket, descriptor);
            }
        }

        Libc.Close(socket);
    }
}
