using System.Text;

namespace Weft.Transport.Fabric;

/// <summary>One lane's libfabric objects, in a domain of their own so that lanes share no lock. Not thread-safe.</summary>
internal sealed unsafe class Port
{
    private const int QueueEntries = 1024, LongestName = 256;

    private readonly Provider _provider;
    private FiFabric* _fabric;
    private FiDomain* _domain;
    private FiAddressVector* _addresses;

    public Port(Provider provider, TransportContext context, string filePrefix)
    {
        _provider = provider;
        try
        {
            Libfabric.KeepingSignalHandlers(() => Open(context.Size, filePrefix));
            Name = FindName();
            Registry = new Registry(provider, _domain, Endpoint, context.Lanes);
        }
        catch (IOException)
        {
            TryClose();
            throw;
        }
    }

    public FiEndpoint* Endpoint { get; private set; }

    public FiQueue* Queue { get; private set; }

    public Registry Registry { get; }

    public byte[] Name { get; }

    public ulong Resolve(byte[] name)
    {
        ulong address;
        fixed (byte* bytes = name)
        {
            int inserted = _addresses->ops->insert(_addresses, bytes, 1, &address, 0, null);
            return inserted == 1
                ? address
                : throw new IOException($"libfabric does not accept its address: {Libfabric.Describe(inserted)}");
        }
    }

    /// <summary>False when the provider keeps something open, and so may still use the lane's packets.</summary>
    public bool TryClose()
    {
        // A provider may go against its version's order, so whatever was refused is tried again.
        if (Libfabric.ClosesRegionsFirst) Registry?.TryCloseAll();
        bool isEndpointClosed = Libfabric.TryClose(Endpoint);
        bool areRegionsClosed = Registry?.TryCloseAll() ?? true;
        if (!(isEndpointClosed || Libfabric.TryClose(Endpoint))) return false;
        if (!(areRegionsClosed || Registry!.TryCloseAll())) return false;
        bool areAddressesClosed = Libfabric.TryClose(_addresses);
        bool isQueueClosed = Libfabric.TryClose(Queue);
        return areAddressesClosed && isQueueClosed && Libfabric.TryClose(_domain) && Libfabric.TryClose(_fabric);
    }

    private void Open(int ranks, string filePrefix)
    {
        FiFabric* fabric;
        FiDomain* domain;
        FiQueue* queue;
        FiAddressVector* addresses;
        FiEndpoint* endpoint;
        var queueAttributes = new FiQueueAttributes { size = QueueEntries, format = Fi.CQ_FORMAT_MSG };
        var addressAttributes = new FiAddressVectorAttributes { type = Fi.AV_TABLE, count = (ulong)ranks };
        Libfabric.Check(Libfabric.fi_fabric(_provider.Info->fabric_attr, &fabric, null), "open its fabric");
        _fabric = fabric;
        Libfabric.Check(fabric->ops->domain(fabric, _provider.Info, &domain, null), "open a domain");
        _domain = domain;
        Libfabric.Check(domain->ops->cq_open(domain, &queueAttributes, &queue, null), "open a completion queue");
        Queue = queue;
        Libfabric.Check(domain->ops->av_open(domain, &addressAttributes, &addresses, null), "open an address vector");
        _addresses = addresses;
        Libfabric.Check(domain->ops->endpoint(domain, _provider.Info, &endpoint, null), "open an endpoint");
        Endpoint = endpoint;
        if (_provider.IsSharedMemory) NameFile(Encoding.UTF8.GetBytes($"{filePrefix}-{Guid.NewGuid():N}\0"));
        Libfabric.Bind(endpoint, addresses);
        Libfabric.Bind(endpoint, queue, Fi.SEND | Fi.RECV);
        Libfabric.Enable(endpoint);
    }

    private byte[] FindName()
    {
        byte* name = stackalloc byte[LongestName];
        long length = LongestName;
        Libfabric.Check(Endpoint->cm->getname(Endpoint, name, &length), "name its endpoint");
        return new ReadOnlySpan<byte>(name, (int)length).ToArray();
    }

    private void NameFile(byte[] name)
    {
        fixed (byte* text = name) Libfabric.Check(Endpoint->cm->setname(Endpoint, text, name.Length), "name its shared memory");
    }
}
