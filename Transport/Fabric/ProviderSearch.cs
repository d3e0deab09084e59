using System.Net;

namespace Weft.Transport.Fabric;

/// <summary>Picks a provider and a card from what libfabric offers.</summary>
internal static unsafe class ProviderSearch
{
    private const int HardwareRules = Fi.MR_LOCAL | Fi.MR_VIRT_ADDR | Fi.MR_ALLOCATED | Fi.MR_PROV_KEY | Fi.MR_ENDPOINT;
    private const string Remedy = "Hardware providers need their device and its user-space driver (on Debian, the package ibverbs-providers)";

    // A card's own provider comes before verbs, which would drive it more slowly. psm3 runs on anything.
    private static readonly string[] Hardware = ["cxi", "efa", "opx", "psm2", "verbs", "psm3"];

    public static Provider? OfHardware(FabricOptions options) => Hardware
        .Select(name => TryFind(options with { Provider = name == "verbs" ? "verbs;ofi_rxm" : name }))
        .FirstOrDefault(found => found is not null);

    public static Provider Named(FabricOptions options)
    {
        if (TryFind(options) is { } found) return found;
        string device = options.Device is null ? "" : $" on {options.Device}";
        throw new FabricException(
            $"libfabric {Libfabric.Version} has no provider '{options.Provider}' with reliable messages and RDMA{device}; "
            + $"it has {string.Join(", ", Names())}. {Remedy}");
    }

    public static FabricException NoneForDevice() =>
        new($"libfabric {Libfabric.Version} has no provider for this host's card. {Remedy}, and verbs needs IPoIB with an address");

    public static List<string> Names()
    {
        var names = new List<string>();
        FiInfo* found = Query(new FabricOptions(null, false), 0);
        for (FiInfo* info = found; info is not null; info = info->next) names.Add(Provider.NameOf(info));
        Libfabric.fi_freeinfo(found);
        return [.. names.Distinct()];
    }

    private static Provider? TryFind(FabricOptions options)
    {
        foreach (ulong extra in (ulong[])[Fi.ATOMIC, 0])
        {
            FiInfo* found = Query(options, extra);
            Provider? provider = Choose(BestCards(found, options), options);
            Libfabric.fi_freeinfo(found);
            if (provider is not null) return provider;
        }

        return null;
    }

    private static Provider? Choose(List<nint> cards, FabricOptions options)
    {
        if (cards.Count == 0) return null;
        bool takesTurns = cards.Count > 1 && options.Turn is not null && IsHardware((FiInfo*)cards[0]);
        int card = takesTurns ? options.Turn!.Value % cards.Count : 0;
        return new Provider((FiInfo*)cards[card], options.IsStrict) { IsOneOfSeveral = takesTurns };
    }

    /// <summary>The first entry of each card, among those of the highest merit.</summary>
    private static List<nint> BestCards(FiInfo* found, FabricOptions options)
    {
        List<(nint Info, string Card, int Merit)> entries = [];
        for (FiInfo* info = found; info is not null; info = info->next)
        {
            entries.Add(((nint)info, Provider.CardOf(info), Merit(info, options)));
        }

        int best = entries.Select(entry => entry.Merit).DefaultIfEmpty().Max();
        var cards = entries.Where(entry => entry.Merit == best && best > 0).DistinctBy(entry => entry.Card).ToList();

        // --iface may be meant for TCP, and then names no card.
        bool IsNamed((nint Info, string Card, int Merit) entry) => IsOn((FiInfo*)entry.Info, options.Device);
        return (cards.Exists(IsNamed) ? cards.FindAll(IsNamed) : cards).ConvertAll(entry => entry.Info);
    }

    private static bool IsHardware(FiInfo* info) => Hardware.Contains(Provider.NameOf(info).Split(';')[0]);

    private static IPAddress? AddressOf(FiInfo* info) => (info->src_addr is null ? 0 : info->addr_format) switch
    {
        Fi.SOCKADDR_IN => new IPAddress(new ReadOnlySpan<byte>(info->src_addr + 4, 4)),
        Fi.SOCKADDR_IN6 => new IPAddress(new ReadOnlySpan<byte>(info->src_addr + 8, 16)),
        _ => null,
    };

    private static bool IsOn(FiInfo* info, string? device)
    {
        if (!IPNetwork.TryParse(device, out IPNetwork subnet)) return Provider.CardOf(info) == device;
        return AddressOf(info) is { } address && subnet.Contains(address);
    }

    private static bool MayUse(FiInfo* info, FabricOptions options)
    {
        if (IsHardware(info) || AddressOf(info) is not { } address) return true;
        if (options.IsOnOneHost) return IPAddress.IsLoopback(address);
        return options.Device is null ? !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal : IsOn(info, options.Device);
    }

    /// <summary>Zero for an entry that must not be used.</summary>
    private static int Merit(FiInfo* info, FabricOptions options)
    {
        if (!MayUse(info, options)) return 0;
        string name = Provider.NameOf(info);
        bool isExact = name.Equals(options.Provider, StringComparison.OrdinalIgnoreCase);
        // rxd builds messages from datagrams of one MTU, in software.
        bool isSlow = name.EndsWith("ofi_rxd", StringComparison.Ordinal);
        return 1 + (info->addr_format == Fi.SOCKADDR_IN ? 1 : 0) + (isSlow ? 0 : 2) + (isExact ? 4 : 0);
    }

    private static FiInfo* Query(FabricOptions options, ulong extraCapabilities)
    {
        FiInfo* hints = Libfabric.fi_dupinfo(null);
        hints->caps = Fi.MSG | Fi.RMA | extraCapabilities;
        hints->mode = Fi.CONTEXT | Fi.CONTEXT2;
        hints->ep_attr->type = Fi.EP_RDM;
        hints->tx_attr->msg_order = hints->rx_attr->msg_order = Fi.ORDER_SAS;
        FiDomainAttributes* domain = hints->domain_attr;
        domain->threading = Fi.THREAD_DOMAIN;
        domain->data_progress = Fi.PROGRESS_MANUAL;
        domain->resource_mgmt = Fi.RM_ENABLED;
        domain->av_type = Fi.AV_TABLE;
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
