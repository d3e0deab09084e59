using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Sockets;
using System.Security.Cryptography;
using Weft.Transport;

namespace Weft.Launcher;

/// <summary>A door on a loopback port, which MPICH's programs find through PMI_PORT.</summary>
/// <remarks>They read their id as a 31-bit number. That could be guessed, so such ids stop working after a few wrong ones.</remarks>
internal sealed class LoopbackPmiDoor : PmiDoor
{
    private const int GreetingMilliseconds = 5000, MostUngreeted = 256, MostWrongIds = 64;

    private readonly TcpListener _listener = new(Loopback.Address, 0);
    private readonly ConcurrentDictionary<string, PmiChannel> _byNumber = new();
    private int _ungreeted, _wrongIds;

    public LoopbackPmiDoor()
    {
        _listener.Start();
        Background.Run("PMI door", Accept);
    }

    protected override string Address => _listener.LocalEndpoint.ToString()!;

    public override void Expect(PmiChannel channel, Dictionary<string, string> variables)
    {
        base.Expect(channel, variables);
        string number;
        do number = RandomNumberGenerator.GetInt32(int.MaxValue).ToString(CultureInfo.InvariantCulture);
        while (!_byNumber.TryAdd(number, channel));
        (variables["PMI_PORT"], variables["PMI_ID"]) = (Address, number);
    }

    public override void Dispose() => _listener.Dispose();

    protected override PmiChannel? Find(string id)
    {
        if (base.Find(id) is { } bySecret) return bySecret;
        if (Volatile.Read(ref _wrongIds) >= MostWrongIds) return null;
        if (!_byNumber.TryGetValue(id, out PmiChannel? channel)) Interlocked.Increment(ref _wrongIds);
        return channel;
    }

    private static bool HasHungUp(Socket socket)
    {
        bool IsAtEnd() => socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0;
        try
        {
            // The second look rules out a line that its reader took in between.
            return IsAtEnd() && IsAtEnd();
        }
        catch (SocketException)
        {
            return true;
        }
    }

    private void Accept()
    {
        while (true)
        {
            try
            {
                Admit(_listener.AcceptSocket());
            }
            catch (Exception error) when (error is IOException
                or SocketException { SocketErrorCode: SocketError.ConnectionReset or SocketError.ConnectionAborted })
            {
                // That caller has gone already.
            }
            catch (Exception error) when (error is SocketException or InvalidOperationException)
            {
                // The job has ended, or the descriptors have. Those who wait are turned away by this.
                _listener.Dispose();
                return;
            }
        }
    }

    private void Admit(Socket socket)
    {
        socket.NoDelay = true;
        var stream = new NetworkStream(socket, ownsSocket: true);
        bool isCrowded = Volatile.Read(ref _ungreeted) >= MostUngreeted + Expected;
        if (isCrowded || !Background.TryRun("PMI", () => Greet(socket, stream))) stream.Dispose();
    }

    private void Greet(Socket socket, NetworkStream stream)
    {
        Interlocked.Increment(ref _ungreeted);
        using var patience = new Timer(_ => stream.Dispose(), null, GreetingMilliseconds, Timeout.Infinite);
        Greet(new Caller(stream, () => HasHungUp(socket)), afterFirstLine: () =>
        {
            patience.Dispose();
            Interlocked.Decrement(ref _ungreeted);
        });
    }
}
