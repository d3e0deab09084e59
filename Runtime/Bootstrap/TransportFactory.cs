using Weft.Launch;
using Weft.Transport;
using Weft.Transport.Fabric;
using Weft.Transport.SharedMemory;
using Weft.Transport.Tcp;

namespace Weft.Runtime.Bootstrap;

/// <summary>Chooses a rank's transports, best first, among those that the job has not given up.</summary>
internal sealed class TransportFactory(
    TransportContext context, Settings settings, Retreat given, IBootstrap bootstrap, Action<string> onFatalError)
{
    public void Create(List<ITransport> transports)
    {
        bool isAuto = settings.Transport == TransportKind.Auto;
        // A lone rank needs none, but a fabric that was asked for by name should show whether it works.
        if (context.Size == 1 && settings.Transport != TransportKind.Fabric) return;
        bool sharesMemory = isAuto ? (given & Retreat.NoSharedMemory) == 0 : settings.Transport == TransportKind.SharedMemory;
        if (sharesMemory) transports.Add(new SharedMemoryTransport(context));
        if (!sharesMemory || (isAuto && !context.IsOnOneHost)) transports.Add(CreateNetwork());
    }

    /// <summary>Null for TCP.</summary>
    /// <exception cref="FabricException">The host has a fabric, or one was asked for, and it cannot be had.</exception>
    public static Provider? ChooseProvider(Settings settings, FabricOptions options)
    {
        bool isAuto = settings.Transport == TransportKind.Auto;
        if (settings.Transport != TransportKind.Fabric && !isAuto) return null;
        bool hasDevice = Devices.HostHasOne();
        if (isAuto && options.Provider is null && (!hasDevice || options.IsOnOneHost)) return null;
        Libfabric.Load(options);
        if (options.Provider?.StartsWith("tcp", StringComparison.OrdinalIgnoreCase) ?? !hasDevice) Libfabric.LetTcpSendWholePackets();
        if (options.Provider is not null) return ProviderSearch.Named(options);
        Provider? hardware = hasDevice ? ProviderSearch.OfHardware(options) : null;
        return hardware ?? (isAuto ? throw ProviderSearch.NoneForDevice() : ProviderSearch.Named(options with { Provider = "tcp" }));
    }

    private ITransport CreateNetwork()
    {
        var network =
            new NetworkOptions(Devices.IsCard(settings.Interface) ? null : settings.Interface, settings.LinkTimeout, onFatalError);
        var options = new FabricOptions(settings.Provider, settings.HasStrictRegistration)
        {
            FilePrefix = JobFolder.OfThisJob?.Name ?? "weft",
            JobName = bootstrap.JobName,
            Ranks = context.Size,
            Device = settings.Interface,
            IsOnOneHost = context.IsOnOneHost,
            SurvivesCuts = bootstrap is PmiClient { Ends: not null },
            Turn = (given & Retreat.OneCard) == 0 ? context.LocalRank : null,
        };
        bool hasGivenUp = settings.Transport == TransportKind.Auto && (given & Retreat.NoFabric) != 0;
        Provider? provider = hasGivenUp ? null : ChooseProvider(settings, options);
        return provider is null ? new TcpTransport(context, network) : new FabricTransport(context, provider, options, network);
    }
}
