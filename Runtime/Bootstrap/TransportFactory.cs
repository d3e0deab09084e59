using Weft.Launch;
using Weft.Transport;
using Weft.Transport.Fabric;
using Weft.Transport.SharedMemory;
using Weft.Transport.Tcp;

namespace Weft.Runtime.Bootstrap;

/// <summary>Chooses a rank's transports, best first.</summary>
internal static class TransportFactory
{
    public static void Create(List<ITransport> transports, TransportContext context, Settings settings, Action<string> onFatalError)
    {
        bool isAuto = settings.Transport == TransportKind.Auto;
        // A lone rank needs none, but a fabric that was asked for by name should show whether it works.
        if (context.Size == 1 && settings.Transport != TransportKind.Fabric) return;
        if (isAuto || settings.Transport == TransportKind.SharedMemory) transports.Add(new SharedMemoryTransport(context));
        if (isAuto ? !context.IsOnOneHost : settings.Transport != TransportKind.SharedMemory) transports.Add(CreateNetwork(context, settings, onFatalError));
    }

    private static ITransport CreateNetwork(TransportContext context, Settings settings, Action<string> onFatalError)
    {
        var network = new NetworkOptions(settings.Interface, settings.LinkTimeout, onFatalError);
        var fabric = new FabricOptions(settings.Provider, settings.HasStrictRegistration, JobFolder.OfThisJob?.Name ?? "weft");
        return ChooseProvider(context.Size, context.IsOnOneHost, settings, fabric) is { } provider ? new FabricTransport(context, provider, fabric, network) : new TcpTransport(context, network);
    }

    /// <summary>Null for TCP.</summary>
    public static Provider? ChooseProvider(int ranks, bool isOnOneHost, Settings settings, FabricOptions fabric)
    {
        bool isDemanded = settings.Transport == TransportKind.Fabric || (settings.Transport == TransportKind.Auto && fabric.Provider is not null);
        if (!isDemanded && (settings.Transport != TransportKind.Auto || !Provider.HostHasDevice())) return null;
        try
        {
            Libfabric.Load(ranks);
        }
        catch (IOException) when (!isDemanded)
        {
            return null;
        }

        if (fabric.Provider?.StartsWith("tcp", StringComparison.OrdinalIgnoreCase) ?? !Provider.HostHasDevice()) Libfabric.LetTcpSendWholePackets();
        return isDemanded ? Provider.Find(fabric, settings.Interface, isOnOneHost) : Provider.FindHardware(fabric, settings.Interface);
    }
}
