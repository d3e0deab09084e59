using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace Weft.Transport.Fabric;

/// <summary>One lane's libfabric objects, in a domain of their own so that lanes share no lock. Not thread-safe.</summary>
internal sealed unsafe class Port : IDisposable
{
    private const int QueueEntries = 1024, LongestName = 256, KeysPerDraw = 256;

    private readonly Dictionary<long, Registration> _registrations = [];
    private readonly Provider _provider;
    private readonly ulong[] _keys = new ulong[KeysPerDraw];
    private uint _keysDrawn;
    private FiFabric* _fabric;
    private FiDomain* _domain;
    private FiAddressVector* _addresses;

    public Port(Provider provider, int ranks, string filePrefix)
    {
        _provider = provider;
        try
        {
            Libfabric.KeepingSignalHandlers(() => Open(ranks, filePrefix));
        }
        catch (IOException)
        {
            Dispose();
            throw;
        }
    }

    public FiEndpoint* Endpoint { get; private set; }

    public FiQueue* Queue { get; private set; }

    public bool NeedsLocalRegistration => (_provider.Rules & Fi.MR_LOCAL) != 0;

    public byte[] Name()
    {
        byte* name = stackalloc byte[LongestName];
        long length = LongestName;
        Libfabric.Check(Endpoint->cm->getname(Endpoint, name, &length), "name its endpoint");
        return new ReadOnlySpan<byte>(name, (int)length).ToArray();
    }

    public ulong Resolve(byte[] name)
    {
        ulong address;
        fixed (byte* bytes = name)
        {
            int inserted = _addresses->ops->insert(_addresses, bytes, 1, &address, 0, null);
            return inserted == 1 ? address : throw new IOException($"libfabric does not accept its address: {Libfabric.Describe(inserted)}");
        }
    }

    /// <summary>Registers memory under a name of the caller's, and returns what a peer needs to reach it.</summary>
    public RemoteRegion Register(byte* address, long length, long name, bool isRemote)
    {
        ulong access = Fi.SEND | Fi.RECV | Fi.READ | Fi.WRITE | (isRemote ? Fi.REMOTE_READ | Fi.REMOTE_WRITE : 0);
        FiRegion* region;
        int result;
        do result = _domain->mr->reg(_domain, address, length, access, 0, UnguessableKey(), 0, &region, null);
        while (result == -Fi.ENOKEY);
        if (result < 0) Libfabric.Check(result, $"register {length} bytes (see 'ulimit -l')");
        if ((_provider.Rules & Fi.MR_ENDPOINT) != 0) Attach(region);
        _registrations.Add(name, new Registration((nint)region, (nint)address, length));
        return new RemoteRegion((_provider.Rules & Fi.MR_VIRT_ADDR) != 0 ? (ulong)address : 0, (long)region->key);
    }

    public void Deregister(long name)
    {
        if (_registrations.Remove(name, out Registration registration)) Libfabric.Close((void*)registration.Region);
    }

    /// <summary>The descriptor that must go with a local buffer. Where one is needed, hardware would fault on a wrong one; this throws.</summary>
    public void* DescriptorOf(long name, byte* start, long length)
    {
        if (!NeedsLocalRegistration) return null;
        return _registrations.TryGetValue(name, out Registration known) && (nint)start >= known.Start && (nint)start + length <= known.Start + known.Length
            ? ((FiRegion*)known.Region)->mem_desc
            : throw new InvalidOperationException("A buffer was given to libfabric outside its registration.");
    }

    public void Dispose()
    {
        // Regions that are bound to an endpoint may only be closed after it.
        Libfabric.Close(Endpoint);
        foreach (Registration registration in _registrations.Values) Libfabric.Close((void*)registration.Region);
        _registrations.Clear();
        Libfabric.Close(_addresses);
        Libfabric.Close(Queue);
        Libfabric.Close(_domain);
        Libfabric.Close(_fabric);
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

    private void NameFile(byte[] name)
    {
        fixed (byte* text = name) Libfabric.Check(Endpoint->cm->setname(Endpoint, text, name.Length), "name its shared memory");
    }

    private void Attach(FiRegion* region)
    {
        FidCalls* calls = ((Fid*)region)->ops;
        int result = calls->bind(region, Endpoint, 0);
        if (result == 0) result = calls->control(region, Fi.ENABLE, null);
        // A provider on which the rule is only forced has no such calls.
        if (result != -Fi.ENOSYS || (_provider.OwnRules & Fi.MR_ENDPOINT) != 0) Libfabric.Check(result, "bind memory to its endpoint");
    }

    private ulong UnguessableKey()
    {
        if ((_provider.Rules & Fi.MR_PROV_KEY) != 0) return 0;
        // One call to the generator serves many registrations.
        if (_keysDrawn % KeysPerDraw == 0) RandomNumberGenerator.Fill(MemoryMarshal.AsBytes(_keys.AsSpan()));
        ulong key = _keys[_keysDrawn++ % KeysPerDraw], bytes = _provider.Info->domain_attr->mr_key_size;
        return bytes is 0 or >= sizeof(ulong) ? key : key >> (8 * (sizeof(ulong) - (int)bytes));
    }

    private readonly record struct Registration(nint Region, nint Start, long Length);
}
