using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Bootstrap;

/// <summary>Gives the ranks of a host one <see cref="CoreBoard"/>, whatever their transport. The host's first rank makes it.</summary>
/// <remarks>A rank that cannot have it takes the others for strangers, and so sleeps where it could have yielded.</remarks>
internal sealed unsafe class HostBoard
{
    private const string Key = "board";

    // Threads may still wait after their rank has left, so it is never unmapped.
    private static SharedRegion? s_region;

    private readonly int _firstRank = -1;
    private readonly bool _isFirst;
    private string? _name;

    public HostBoard(IBootstrap bootstrap)
    {
        if (bootstrap.Size == 1 || bootstrap.SharesProcess || bootstrap.Hosts is not { } hosts || !CoreBoard.TryBeginSharing()) return;
        int host = hosts[bootstrap.Rank];
        CoreSpreading.Place = (hosts.AsSpan(0, bootstrap.Rank).Count(host), hosts.AsSpan().Count(host));
        _firstRank = Array.IndexOf(hosts, host);
        _isFirst = _firstRank == bootstrap.Rank;
    }

    public void Describe(Card card)
    {
        if (_isFirst && (_name ??= TryShare(null)) is { } name) card[Key] = name;
    }

    public void Join(TransportContext context, Predicate<int> isPresent)
    {
        if (_firstRank < 0 || _isFirst || !isPresent(_firstRank) || !context.SharesHostWith(_firstRank)) return;
        if (context.CardOf(_firstRank)[Key] is { } name) _name ??= TryShare(name);
    }

    public void Leave()
    {
        if (_isFirst) s_region?.Unlink();
    }

    private static string? TryShare(string? existing)
    {
        try
        {
            s_region = existing is null ? SharedRegion.Create(CoreBoard.Bytes) : SharedRegion.TryOpen(existing, CoreBoard.Bytes);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }

        if (s_region is not null) CoreBoard.Share(s_region.Address);
        return s_region?.Name;
    }
}
