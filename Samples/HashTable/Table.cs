using Weft;

/// <summary>A key's hash picks its rank, and a slot there from which to probe. No rank ever serves a request.</summary>
internal sealed class Table(Communicator world, int capacity, PassiveSync sync) : IDisposable
{
    private readonly Window<Entry> _window = world.AllocateWindow<Entry>((2L * capacity / world.Size) + 64, sync);

    public PassiveSync Sync => _window.Sync;

    public void Add(long key, long amount)
    {
        using Epoch epoch = _window.Lock(OwnerOf(key), LockKind.Exclusive);
        (long slot, Entry entry) = Probe(key);
        _window.Put([new Entry(key, entry.Value + amount)], OwnerOf(key), slot);
    }

    public long? Find(long key)
    {
        using Epoch epoch = _window.Lock(OwnerOf(key), LockKind.Shared);
        return Probe(key).Entry is { Key: not 0 } entry ? entry.Value : null;
    }

    public int CountLocal() => _window.Local.Length - _window.Local.Count(default(Entry));

    public void Dispose() => _window.Dispose();

    private static ulong Hash(long key) => (ulong)key * 0x9E3779B97F4A7C15;

    private int OwnerOf(long key) => (int)((Hash(key) >> 40) % (ulong)world.Size);

    /// <summary>The key's slot, or the empty one where it belongs.</summary>
    private (long Slot, Entry Entry) Probe(long key)
    {
        long slots = _window.CountOf(OwnerOf(key));
        Entry entry = default;
        for (long tried = 0, slot = (uint)(Hash(key) >> 8) % slots; tried < slots; tried++, slot = (slot + 1) % slots)
        {
            _window.Get(new Span<Entry>(ref entry), OwnerOf(key), slot);
            if (entry.Key == key || entry.Key == 0) return (slot, entry);
        }

        throw new InvalidOperationException($"the part of the table on rank {OwnerOf(key)} is full");
    }

    private readonly record struct Entry(long Key, long Value);
}
