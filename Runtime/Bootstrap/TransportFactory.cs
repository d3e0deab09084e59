using Weft.Transport;
using Weft.Transport.SharedMemory;
using Weft.Transport.Tcp;

namespace Weft.Runtime;

/// <summary>Chooses a rank's transports, best first.</summary>
internal static class TransportFactory
{
    public static void Create(List<ITransport> transports, TransportContext context, Settings settings, Action<string> onFatalError)
    {
        if (context.Size == 1) return;
        bool isAuto = settings.Transport == TransportKind.Auto;
        if (isAuto || settings.Transport == TransportKind.SharedMemory) transports.Add(new SharedMemoryTransport(context));
        if (isAuto ? !context.IsOnOneHost : settings.Transport != TransportKind.SharedMemory) transports.Add(CreateNetwork(context, settings, onFatalError));
    }

    private static TcpTransport CreateNetwork(TransportContext context, Settings settings, Action<string> onFatalError)
    {
        var options = new NetworkOptions(settings.Interface, settings.LinkTimeout, onFatalError);
        return settings.Transport == TransportKind.Fabric ? throw new IOException("this build has no libfabric transport") : new TcpTransport(context, options);
    }
}
