using Microsoft.Extensions.Logging;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Tracing;
using Weft.Runtime.Words;
using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.Fabric;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Bootstrap;

/// <summary>Opens a rank's transports and tries them on its neighbours. If any rank objects, all start again with less.</summary>
internal sealed class TransportSetup(IBootstrap bootstrap, Settings settings, PeerDirectory directory, Doorbell doorbell, ILogger logger)
{
    private static readonly TimeSpan LongestTrial = TimeSpan.FromSeconds(10);

    private Retreat _given;

    private bool IsAuto => settings.Transport == TransportKind.Auto;

    public LocalRank Run(Timeline? timeline, Action<string> onFatalError)
    {
        while (true)
        {
            int[]? hosts = HasGiven(Retreat.NoLoopback) ? null : bootstrap.Hosts;
            var context = new TransportContext(bootstrap.Rank, bootstrap.Size, settings.Vnis, hosts, doorbell, directory.CardOf);
            var placement = new Placement(context, !HasGiven(Retreat.NoSharedMemory));
            var local = new LocalRank(context, placement, logger, settings.Check) { Timeline = timeline };
            Objection? agreed;
            try
            {
                agreed = Attempt(local, new TransportFactory(context, settings, _given, bootstrap, onFatalError));
                if (agreed is null) return local;
            }
            catch
            {
                Close(local);
                throw;
            }

            Close(local);
            _given |= agreed.Retreat;
            if (bootstrap.Rank == directory.First && agreed.Retreat != Retreat.None) logger.Retreated(agreed.Reason);
        }
    }

    private static void Close(LocalRank local)
    {
        foreach (Vni? vni in local.Vnis) vni?.Endpoints.Close();
        foreach (ITransport transport in local.Transports) transport.Dispose();
        Array.Clear(local.Vnis);
        local.Transports.Clear();
    }

    private bool HasGiven(Retreat retreat) => (_given & retreat) != 0;

    private Objection? Attempt(LocalRank local, TransportFactory factory)
    {
        Objection? own = Open(local, factory);
        directory.Exchange(local);
        if (bootstrap.Size == 1) return null;

        // A neighbour waits for this rank's part in the trial, whatever else it has found.
        Objection? ofFabric = local.Transports is [.., FabricTransport fabric] ? TryFabric(fabric) : null;
        own ??= TryHost(local) ?? ofFabric;
        Objection? agreed = directory.Agree(own is null || HasGiven(own.Retreat) ? null : own);
        if (agreed is null) directory.RequireSameTransports();
        return agreed;
    }

    private Objection? Open(LocalRank local, TransportFactory factory)
    {
        try
        {
            factory.Create(local.Transports);
            local.OpenVnis(GuardFactory.For(settings.ThreadModel, settings.Lock));
            return null;
        }
        catch (FabricException error) when (IsAuto || error.IsOnLaterCard)
        {
            Close(local);
            return AgainstFabric(error.Message, error.IsOnLaterCard);
        }
    }

    private Objection? TryHost(LocalRank local)
    {
        foreach (int other in (ReadOnlySpan<int>)[.. directory.Samples, NextOnThisHost()])
        {
            if (other == bootstrap.Rank || settings.Transport == TransportKind.SharedMemory) continue;
            if (!local.Context.SharesHostWith(other))
            {
                if (local.Context.IsOnOneHost)
                {
                    return new Objection(
                        Retreat.NoLoopback,
                        $"ranks {bootstrap.Rank} and {other} do not share their host's loopback, so the job uses the network");
                }
            }
            else if (local.Transports is [SharedMemoryTransport onHost, ..] && onHost.Probe(other) is { } why)
            {
                return new Objection(
                    Retreat.NoSharedMemory,
                    $"rank {bootstrap.Rank} cannot map the memory of rank {other} ({why}), so the job uses no shared memory");
            }
        }

        return null;
    }

    private int NextOnThisHost()
    {
        if (bootstrap.Hosts is not { } hosts) return bootstrap.Rank;
        int next = bootstrap.Rank;
        do next = (next + 1) % hosts.Length;
        while (hosts[next] != hosts[bootstrap.Rank] || !directory.IsPresent(next));
        return next;
    }

    private Objection? TryFabric(FabricTransport fabric)
    {
        (int next, int previous) = (directory.Next, directory.Previous);
        if (next == bootstrap.Rank) return null;
        bool IsAlike(int rank) => directory.TransportsOf(rank) == directory.TransportsOf(bootstrap.Rank);
        TimeSpan patience = settings.LinkTimeout < LongestTrial ? settings.LinkTimeout : LongestTrial;
        string? why = fabric.Try(IsAlike(next) ? next : null, IsAlike(previous) ? previous : null, patience);
        if (why is not null) return IsAuto || fabric.Provider.IsOneOfSeveral ? AgainstFabric(why, fabric.Provider.IsOneOfSeveral) : null;

        // One that has opened nothing gives its own reason.
        bool differs = IsAuto && !IsAlike(next) && directory.TransportsOf(next) != "";
        return differs
            ? AgainstFabric($"it has {fabric.Name}, but rank {next} has {directory.TransportsOf(next)}", mayBeTheCard: false)
            : null;
    }

    private Objection AgainstFabric(string why, bool mayBeTheCard) => mayBeTheCard
        ? new Objection(Retreat.OneCard, $"rank {bootstrap.Rank} cannot use its card of the fabric ({why}), so every rank takes the first")
        : new Objection(Retreat.NoFabric, $"rank {bootstrap.Rank} cannot use the fabric ({why}), so the job uses TCP");
}
