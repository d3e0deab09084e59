namespace Weft.Abi;

/// <summary>An <c>MPI_Info</c>: keys and values, in the order in which the keys came.</summary>
internal sealed class Info
{
    public const int Null = 0x1c000000;

    private const int EnvironmentHandle = 0x5c000001;

    private static readonly HandleTable<Info> Table = new(Null, ErrorClass.Info, "info object");
    private static readonly Lazy<Info> OfEnvironment = new(() => new Info(EnvironmentHandle, StartFacts.All()));

    private readonly OrderedDictionary<string, string> _values = [];

    /// <summary>For a call that returns its handle.</summary>
    public Info(params IEnumerable<KeyValuePair<string, string>> pairs)
        : this(Null, pairs) => Handle = Table.Add(this);

    private Info(int handle, IEnumerable<KeyValuePair<string, string>> pairs)
    {
        foreach ((string key, string value) in pairs) _values[key] = value;
        Handle = handle;
    }

    public int Handle { get; }

    /// <summary>A copy.</summary>
    public KeyValuePair<string, string>[] Pairs
    {
        get
        {
            lock (_values) return [.. _values];
        }
    }

    /// <summary>Null for a key that it lacks. Setting null removes the key.</summary>
    public string? this[string key]
    {
        get
        {
            lock (_values) return _values.GetValueOrDefault(key);
        }

        set
        {
            lock (_values)
            {
                if (value is null) _values.Remove(key);
                else _values[key] = value;
            }
        }
    }

    public static Info Of(int handle) => handle switch
    {
        EnvironmentHandle => OfEnvironment.Value,
        Null => throw new AbiException(ErrorClass.Arg, "the info object is the null handle"),
        _ => Table[handle],
    };

    public static Info? OrNull(int handle) => handle == Null ? null : Of(handle);

    public void Free()
    {
        if (Handle == EnvironmentHandle) throw new AbiException(ErrorClass.Info, "MPI_INFO_ENV cannot be freed");
        Table.Remove(Handle);
    }
}
