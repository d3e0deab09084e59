using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Transport.Tcp;

/// <summary>Finds which of many connections have something to read: with epoll, or else with select.</summary>
internal sealed unsafe class ReadinessPoller : IDisposable
{
    private const int Add = 1, Delete = 2, MostEvents = 64;

    // The kernel packs this structure on x64 alone.
    private static readonly int EventBytes = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 12 : 16;

    private readonly Dictionary<Socket, int> _peers = [];
    private readonly List<Socket> _selected = [];
    private readonly int _epoll = Platform.UsesLinuxCalls ? Libc.epoll_create1(Libc.O_CLOEXEC) : -1;

    public void Watch(SocketIo connection, int peer)
    {
        _peers[connection.Socket] = peer;
        if (_epoll < 0) return;
        byte* interest = stackalloc byte[16];
        *(int*)interest = Libc.POLLIN;
        Unsafe.WriteUnaligned<long>(interest + EventBytes - sizeof(long), peer);
        if (Libc.epoll_ctl(_epoll, Add, connection.Descriptor, interest) != 0) throw Libc.Failure("cannot watch a connection");
    }

    public void Forget(SocketIo connection)
    {
        if (_peers.Remove(connection.Socket) && _epoll >= 0) _ = Libc.epoll_ctl(_epoll, Delete, connection.Descriptor, null);
    }

    public void FindReadable(List<int> peers)
    {
        peers.Clear();
        if (_epoll >= 0)
        {
            byte* events = stackalloc byte[MostEvents * 16];
            int count = Libc.epoll_wait(_epoll, events, MostEvents, 0);
            for (int i = 1; i <= count; i++)
            {
                peers.Add((int)Unsafe.ReadUnaligned<long>(events + (i * EventBytes) - sizeof(long)));
            }
        }
        else if (_peers.Count > 0)
        {
            _selected.Clear();
            _selected.AddRange(_peers.Keys);
            Socket.Select(_selected, null, null, 0);
            foreach (Socket socket in _selected) peers.Add(_peers[socket]);
        }
    }

    public void WakeWhenReadable(SleepSet sleep)
    {
        if (_epoll >= 0) sleep.Descriptors.Add(new Libc.PollDescriptor(_epoll, Libc.POLLIN));
        else if (Platform.UsesLinuxCalls) sleep.LimitTo(1);
        else sleep.Readable.AddRange(_peers.Keys);
    }

    public void Dispose()
    {
        if (_epoll >= 0) Libc.Close(_epoll);
    }
}
