using Weft.Runtime;

namespace Weft;

/// <summary>A group of ranks and a private space for their messages.</summary>
/// <remarks>
/// Two messages from one sender that both match a receive arrive in sending order. All members must start
/// collectives in the same order. The members here only check and forward; the work is in the types they call.
/// </remarks>
public sealed partial class Communicator : IDisposable
{
    /// <summary>A receive's <c>from</c> that matches every sender.</summary>
    public const int AnySource = -1;

    /// <summary>A receive's <c>tag</c> that matches every tag.</summary>
    public const int AnyTag = -1;

    private readonly Channel _channel;
    private Collectives? _collectives;

    internal Communicator(Channel channel) => _channel = channel;

    /// <summary>This rank, from 0 to <see cref="Size"/> - 1.</summary>
    public int Rank => _channel.Rank;

    /// <summary>The number of ranks.</summary>
    public int Size => _channel.Peers.Size;

    internal Channel Channel => _channel;

    internal Collectives Collectives
    {
        get
        {
            _channel.CheckOpen();
            if (_collectives is null) Interlocked.CompareExchange(ref _collectives, new Collectives(_channel.ForCollectives()), null);
            return _collectives;
        }
    }

    /// <summary>Collective. The same ranks, with a message space of their own.</summary>
    public Communicator Duplicate(CommunicatorHints hints = CommunicatorHints.None) => Blocking.Result(Derivation.Duplicate(this, hints, isBlocking: true));

    /// <inheritdoc cref="Duplicate"/>
    public ValueTask<Communicator> DuplicateAsync(CommunicatorHints hints = CommunicatorHints.None) => Derivation.Duplicate(this, hints, isBlocking: false);

    /// <summary>Collective. The ranks that give the same color, ordered by key and then by rank.</summary>
    public Communicator Split(int color, int key = 0) => Blocking.Result(Derivation.Split(this, color, key, isBlocking: true));

    /// <inheritdoc cref="Split"/>
    public ValueTask<Communicator> SplitAsync(int color, int key = 0) => Derivation.Split(this, color, key, isBlocking: false);

    /// <summary>Refuses later calls on this rank; operations that have started go on. It does not communicate.</summary>
    /// <remarks><see cref="Mpi.World"/> and <see cref="Mpi.Self"/> last as long as their <see cref="Mpi"/>.</remarks>
    public void Dispose()
    {
        if (this != _channel.Runtime.World && this != _channel.Runtime.Self) _channel.Close();
    }
}

/// <summary>What a program promises about a communicator, in return for speed.</summary>
[Flags]
public enum CommunicatorHints
{
    /// <summary>No promise.</summary>
    None = 0,

    /// <summary>No receive uses a wildcard. Receives are then posted without a lock, and tags spread over the VNIs.</summary>
    NoWildcards = 1,
}
