using System.Runtime.InteropServices;
using Weft.Launch;
using Weft.ThreadSafety;
using Weft.Transport.Fabric;

namespace Weft.Runtime.Bootstrap;

/// <summary>What a rank on this host would get with the present environment.</summary>
internal static class Capabilities
{
    public static IEnumerable<(string Name, string Value)> Describe()
    {
        string version = typeof(Mpi).Assembly.GetName().Version!.ToString(3);
        yield return ("Weft", $"{version} on {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}");
        yield return ("processors", $"{Environment.ProcessorCount}");
        yield return ("system calls", Platform.UsesLinuxCalls ? "Linux" : "portable");
        foreach (Setting setting in Setting.All)
        {
            yield return (setting.Variable, Setting.TextOf(setting.Variable) ?? $"{setting.DefaultText} (default)");
        }

        yield return (Setting.InterfaceVariable, Environment.GetEnvironmentVariable(Setting.InterfaceVariable) ?? "any");
        var settings = new Settings(null);
        var fabric = new FabricOptions(settings.Provider, settings.HasStrictRegistration) { Device = settings.Interface };
        yield return ("libfabric", Attempt("", () =>
        {
            Libfabric.Load(fabric);
            return $"{Libfabric.Version}, with {string.Join(", ", ProviderSearch.Names())}";
        }));
        bool sharesMemory = settings.Transport is TransportKind.Auto or TransportKind.SharedMemory;
        bool hasNetwork = settings.Transport != TransportKind.SharedMemory;
        yield return ("within a host", sharesMemory ? "shm" : Network(settings, fabric, isOnOneHost: true));
        yield return ("between hosts", hasNetwork ? Network(settings, fabric, isOnOneHost: false) : "nothing");
    }

    private static string Network(Settings settings, FabricOptions fabric, bool isOnOneHost) =>
        Attempt(settings.Transport == TransportKind.Auto ? "tcp, since " : "", () =>
        {
            using Provider? provider = TransportFactory.ChooseProvider(settings, fabric with { IsOnOneHost = isOnOneHost });
            return provider is null ? "tcp" : $"ofi ({provider.Name})";
        });

    private static string Attempt(string beforeFailure, Func<string> describe)
    {
        try
        {
            return describe();
        }
        catch (IOException error)
        {
            return beforeFailure + error.Message;
        }
    }
}
