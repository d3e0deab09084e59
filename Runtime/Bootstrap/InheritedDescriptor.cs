using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime.Bootstrap;

/// <summary>Tells whether PMI_FD is still the launcher's. A wrapper may have closed it, and its number gone to any file.</summary>
internal static class InheritedDescriptor
{
    private const int GetFlags = 1, SetFlags = 2, CloseOnExec = 1;

    /// <summary>Neither reads nor writes it.</summary>
    public static bool IsLaunchers(int descriptor)
    {
        if (OperatingSystem.IsWindows()) return false;
        if (!OperatingSystem.IsLinux()) return IsLocalStream(descriptor);

        // What this process opened itself has the flag, or itself at the other end.
        if (Libc.fcntl(descriptor, GetFlags, 0) != 0 || LocalSocket.PeerOf(descriptor) is not { } peer) return false;
        return peer.Process != Environment.ProcessId && !WasGivenTheSame(peer.Process);
    }

    public static void KeepFromChildren(int descriptor)
    {
        if (OperatingSystem.IsLinux()) _ = Libc.fcntl(descriptor, SetFlags, CloseOnExec);
    }

    // Such a process stands between the launcher and this one, and the socket is its own.
    private static bool WasGivenTheSame(int process)
    {
        try
        {
            string[] theirs = File.ReadAllText($"/proc/{process}/environ").Split('\0');
            return Array.TrueForAll(
                ["PMI_FD", "PMI_RANK", "PMI_SIZE"],
                name => theirs.Contains(name + "=" + Environment.GetEnvironmentVariable(name)));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool IsLocalStream(int descriptor)
    {
        try
        {
            using var socket = new Socket(new SafeSocketHandle(descriptor, ownsHandle: false));
            return socket is { AddressFamily: AddressFamily.Unix, SocketType: SocketType.Stream };
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
