using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Weft.Transport.Fabric;

/// <summary>The memory that one lane has registered, under names of its callers'. Not thread-safe.</summary>
internal sealed unsafe class Registry(Provider provider, FiDomain* domain, FiEndpoint* endpoint, int lanes)
{
    // A card has some tens of thousands for all ranks of its host. Messages and windows each get this many of a rank's.
    private const int MostPerRank = 256, FewestPerLane = 8, KeysPerDraw = 256;

    private readonly Dictionary<long, Registration> _open = [];
    private readonly List<nint> _busy = [];
    private readonly ulong[] _keys = new ulong[KeysPerDraw];
    private readonly int _most = Math.Max(MostPerRank / lanes, FewestPerLane);
    private int _ofMessages, _ofWindows;
    private uint _keysDrawn;

    public bool NeedsLocal => (provider.Rules & Fi.MR_LOCAL) != 0;

    /// <summary>For the lane's own packets, without which nothing works.</summary>
    public void RegisterPackets(byte* address, long length, long name)
    {
        int result = Register(address, length, name, Fi.SEND | Fi.RECV | Fi.READ | Fi.WRITE, use: null);
        Libfabric.Check(result, $"register {length} bytes (see 'ulimit -l')");
    }

    /// <summary>
    /// Returns what a peer needs to reach it. That is not registered when the provider refuses, or too many are open.
    /// </summary>
    public RemoteRegion Expose(byte* address, long length, long name, MemoryUse use)
    {
        // Hardware pins for writing if any right implies it, which fails on a read-only mapping.
        ulong rights = use switch
        {
            MemoryUse.Source => Fi.WRITE | Fi.REMOTE_READ,
            MemoryUse.Target => Fi.READ | Fi.REMOTE_WRITE,
            _ => Fi.REMOTE_READ | Fi.REMOTE_WRITE,
        };
        CloseBusy();
        if (CountOf(use) + _busy.Count >= _most) return RemoteRegion.Unregistered;
        if (Register(address, length, name, rights, use) < 0) return RemoteRegion.Unregistered;
        CountOf(use)++;
        ulong start = (provider.Rules & Fi.MR_VIRT_ADDR) != 0 ? (ulong)address : 0;
        return new RemoteRegion(start, (long)((FiRegion*)_open[name].Region)->key);
    }

    public void Conceal(long name)
    {
        if (!_open.Remove(name, out Registration registration)) return;
        if (registration.Use is { } use) CountOf(use)--;
        Close(registration.Region);
    }

    public bool Has(long name) => _open.ContainsKey(name);

    /// <summary>
    /// The descriptor that must go with a local buffer. Where one is needed, hardware would fault on a wrong one; this
    /// throws.
    /// </summary>
    public void* DescriptorOf(long name, byte* start, long length)
    {
        if (!NeedsLocal) return null;
        bool isInside = _open.TryGetValue(name, out Registration known)
            && (nint)start >= known.Start
            && (nint)start + length <= known.Start + known.Length;
        return isInside
            ? ((FiRegion*)known.Region)->mem_desc
            : throw new InvalidOperationException("A buffer was given to libfabric outside its registration.");
    }

    /// <summary>False when some are still in use.</summary>
    public bool TryCloseAll()
    {
        CloseBusy();
        foreach (Registration registration in _open.Values) Close(registration.Region);
        _open.Clear();
        return _busy.Count == 0;
    }

    private ref int CountOf(MemoryUse use) => ref use == MemoryUse.Window ? ref _ofWindows : ref _ofMessages;

    private void Close(nint region)
    {
        if (!Libfabric.TryClose((void*)region)) _busy.Add(region);
    }

    private void CloseBusy()
    {
        if (_busy.Count > 0) _busy.RemoveAll(static region => Libfabric.TryClose((void*)region));
    }

    private int Register(byte* address, long length, long name, ulong rights, MemoryUse? use)
    {
        const int MostDraws = 16;
        FiRegion* region = null;
        int result = -Fi.ENOKEY;
        for (int draws = 0; result == -Fi.ENOKEY && draws < MostDraws; draws++)
        {
            result = domain->mr->reg(domain, address, length, rights, 0, UnguessableKey(), 0, &region, null);
        }

        if (result < 0) return result;
        if ((provider.Rules & Fi.MR_ENDPOINT) != 0) result = Attach(region);
        if (result < 0) Close((nint)region);
        else _open.Add(name, new Registration((nint)region, (nint)address, length, use));
        return result;
    }

    private int Attach(FiRegion* region)
    {
        FidCalls* calls = ((Fid*)region)->ops;
        int result = calls->bind(region, endpoint, 0);
        if (result == 0) result = calls->control(region, Fi.ENABLE, null);
        // A provider on which the rule is only forced has no such calls.
        return result == -Fi.ENOSYS && (provider.OwnRules & Fi.MR_ENDPOINT) == 0 ? 0 : result;
    }

    private ulong UnguessableKey()
    {
        if ((provider.Rules & Fi.MR_PROV_KEY) != 0) return 0;
        // One call to the generator serves many registrations.
        if (_keysDrawn % KeysPerDraw == 0) RandomNumberGenerator.Fill(MemoryMarshal.AsBytes(_keys.AsSpan()));
        ulong key = _keys[_keysDrawn++ % KeysPerDraw], bytes = provider.Info->domain_attr->mr_key_size;
        return bytes is 0 or >= sizeof(ulong) ? key : key >> (8 * (sizeof(ulong) - (int)bytes));
    }

    private readonly record struct Registration(nint Region, nint Start, long Length, MemoryUse? Use);
}
