using System.Net;
using System.Runtime.InteropServices;

namespace Weft.Transport.Fabric;

/// <summary>What to ask of libfabric.</summary>
/// <param name="Provider">A provider's name, or null for the best.</param>
/// <param name="IsStrict">Whether to follow the registration rules of RDMA hardware on a provider that does not ask for them.</param>
/// <param name="FilePrefix">How the shm provider's files begin, so that the launcher can remove those of a killed rank.</param>
internal sealed record FabricOptions(string? Provider, bool IsStrict, string FilePrefix);

/// <summary>The provider and device that a rank uses, and the rules that they set.</summary>
internal sealed unsafe class Provider : IDisposable
{
    private const int HardwareRules = Fi.MR_LOCAL | Fi.MR_VIRT_ADDR | Fi.MR_ALLOCATED | Fi.MR_PROV_KEY | Fi.MR_ENDPOINT;
    private static readonly string[] Hardware = ["cxi", "efa", "verbs", "opx", "psm2", "psm3"];

    private Provider(FiInfo* info, bool isStrict)
    {
        Info = Libfabric.fi_dupinfo(info);
        int mode = info->domain_attr->mr_mode;
        if (mode == Fi.MR_BASIC) mode = Fi.MR_VIRT_ADDR | Fi.MR_ALLOCATED | Fi.MR_PROV_KEY;
        (Name, Rules) = (NameOf(info), isStrict ? mode | Fi.MR_LOCAL | Fi.MR_ENDPOINT : mode);
        OwnRules = mode;
    }

    public FiInfo* Info { get; }

    public string Name { get; }

    public bool IsSharedMemory => Name == "shm";

    /// <summary>The registration bits that Weft obeys, and those of them that the provider itself asked for.</summary>
    public int Rules { get; }

    /// <inheritdoc cref="Rules"/>
    public int OwnRules { get; }

    public long LongestMessage => (long)Math.Min(Info->ep_attr->max_msg_size, 1 << 30);

    /// <summary>Without loading the library, which takes a fifth of a second.</summary>
    public static bool HostHasDevice() => File.Exists("/dev/cxi0") || (Directory.Exists("/sys/class/infiniband") && Directory.EnumerateFileSystemEntries("/sys/class/infiniband").Any());

    public static Provider? FindHardware(FabricOptions options, string? device) =>
        Hardware.Select(name => TryFind(options with { Provider = name }, device, isOnOneHost: false)).FirstOrDefault(found => found is not null);

    public static Provider Find(FabricOptions options, string? device, bool isOnOneHost) =>
        (options.Provider is null && HostHasDevice() ? FindHardware(options, device) : null)
        ?? TryFind(options with { Provider = options.Provider ?? "tcp" }, device, isOnOneHost)
        ?? throw new IOException(
            $"libfabric {Libfabric.Version} has no provider '{options.Provider ?? "tcp"}' with reliable messages and RDMA{(device is null ? "" : $" on {device}")}; "
            + $"it has {string.Join(", ", Names())}. Hardware providers need their device and its user-space driver (on Debian, the package ibverbs-providers)");

    public static List<string> Names()
    {
        var names = new List<string>();
        FiInfo* found = Query(new FabricOptions(null, false, ""), 0);
        for (FiInfo* info = found; info is not null; info = info->next) names.Add(NameOf(info));
        Libfabric.fi_freeinfo(found);
        return [.. names.Distinct()];
    }

    public void Dispose() => Libfabric.fi_freeinfo(Info);

    private static string NameOf(FiInfo* info) => Marshal.PtrToStringUTF8(info->fabric_attr->prov_name) ?? "";

    private static Provider? TryFind(FabricOptions options, string? device, bool isOnOneHost)
    {
        foreach (ulong extra in (ulong[])[Fi.ATOMIC, 0])
        {
            FiInfo* found = Query(options, extra), best = null;
            for (FiInfo* info = found; info is not null; info = info->next)
            {
                if (Merit(info, options, device, isOnOneHost) > (best is null ? 0 : Merit(best, options, device, isOnOneHost))) best = info;
            }

            Provider? provider = best is null ? null : new Provider(best, options.IsStrict);
            Libfabric.fi_freeinfo(found);
            if (provider is not null) return provider;
        }

        return null;
    }

    /// <summary>Zero for a device that must not be used.</summary>
    private static int Merit(FiInfo* info, FabricOptions options, string? device, bool isOnOneHost)
    {
        bool isIPv4 = info->addr_format == Fi.SOCKADDR_IN;
        IPAddress? address = info->src_addr is null ? null
            : isIPv4 ? new IPAddress(new ReadOnlySpan<byte>(info->src_addr + 4, 4))
            : info->addr_format == Fi.SOCKADDR_IN6 ? new IPAddress(new ReadOnlySpan<byte>(info->src_addr + 8, 16)) : null;
        bool isOverSockets = address is not null && !Hardware.Contains(NameOf(info).Split(';')[0]);
        bool isWanted = !isOverSockets || (isOnOneHost ? IPAddress.IsLoopback(address!)
            : device is null ? !IPAddress.IsLoopback(address!) && !address!.IsIPv6LinkLocal
            : IPNetwork.TryParse(device, out IPNetwork subnet) ? subnet.Contains(address!) : Marshal.PtrToStringUTF8(info->domain_attr->name) == device);
        return !isWanted ? 0 : 1 + (isIPv4 ? 1 : 0) + (NameOf(info).Equals(options.Provider, StringComparison.OrdinalIgnoreCase) ? 2 : 0);
    }

    private static FiInfo* Query(FabricOptions options, ulong extraCapabilities)
    {
        FiInfo* hints = Libfabric.fi_dupinfo(null);
        hints->caps = Fi.MSG | Fi.RMA | extraCapabilities;
        hints->mode = Fi.CONTEXT | Fi.CONTEXT2;
        hints->ep_attr->type = Fi.EP_RDM;
        hints->tx_attr->msg_order = hints->rx_attr->msg_order = Fi.ORDER_SAS;
        FiDomainAttributes* domain = hints->domain_attr;
        (domain->threading, domain->data_progress, domain->resource_mgmt, domain->av_type) = (Fi.THREAD_DOMAIN, Fi.PROGRESS_MANUAL, Fi.RM_ENABLED, Fi.AV_TABLE);
        domain->mr_mode = options.IsStrict ? Fi.MR_BASIC : HardwareRules;
        if (options.Provider is { } name) hints->fabric_attr->prov_name = Libfabric.strdup(name.ToLowerInvariant());
        nint found = 0;
        Libfabric.KeepingSignalHandlers(() =>
        {
            FiInfo* list;
            found = Libfabric.fi_getinfo(Libfabric.ApiVersion, null, null, 0, hints, &list) == 0 ? (nint)list : 0;
        });
        Libfabric.fi_freeinfo(hints);
        return (FiInfo*)found;
    }
}
