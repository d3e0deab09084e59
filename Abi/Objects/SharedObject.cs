namespace Weft.Abi;

/// <summary>
/// An object whose handle the program may be given several times, and must free as often. The object itself lives as
/// long as it is used.
/// </summary>
internal abstract class SharedObject<TSelf>
    where TSelf : SharedObject<TSelf>
{
    private readonly HandleTable<TSelf>? _table;
    private int _holders;

    /// <summary>It has no handle until it is shared.</summary>
    protected SharedObject(HandleTable<TSelf> table) => _table = table;

    protected SharedObject(int predefinedHandle) => Handle = predefinedHandle;

    public int Handle { get; private set; }

    public bool IsPredefined => _table is null;

    /// <summary>For a call that returns its handle.</summary>
    public TSelf Share()
    {
        if (_table is null) return (TSelf)this;
        lock (_table)
        {
            if (_holders++ == 0) Handle = _table.Add((TSelf)this);
        }

        return (TSelf)this;
    }

    /// <summary>Whether the next release gives up the handle.</summary>
    public bool HasOneHolder => _holders == 1;

    public void Release()
    {
        if (_table is null) return;
        lock (_table)
        {
            if (--_holders == 0) _table.Remove(Handle);
        }
    }
}
