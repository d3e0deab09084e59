namespace Weft.Abi;

/// <summary>
/// The standard's hints for a window, as <c>MPI_Win_get_info</c> reports them. Other keys and senseless values are
/// dropped.
/// </summary>
internal sealed class WinHints
{
    public const string Noncontiguous = "alloc_shared_noncontig";

    private const string Ordering = "accumulate_ordering", Operations = "accumulate_ops";

    private static readonly string[] Orders = ["rar", "raw", "war", "waw"];

    private readonly OrderedDictionary<string, string> _values = new()
    {
        ["no_locks"] = "false",
        [Ordering] = string.Join(',', Orders),
        [Operations] = "same_op_no_op",
        ["same_size"] = "false",
        ["same_disp_unit"] = "false",
        [Noncontiguous] = "false",
    };

    public void Take(Info? info)
    {
        lock (_values)
        {
            foreach ((string key, string value) in info?.Pairs ?? [])
            {
                if (_values.ContainsKey(key) && Understood(key, value) is { } understood) _values[key] = understood;
            }
        }
    }

    public Info ToInfo()
    {
        lock (_values) return new Info(_values);
    }

    private static string? Understood(string key, string value) => key switch
    {
        Ordering => value == "none" ? value : OrdersIn(value.Split(',', StringSplitOptions.TrimEntries)),
        Operations => value is "same_op" or "same_op_no_op" ? value : null,
        _ => value is "true" or "false" ? value : null,
    };

    private static string? OrdersIn(string[] named) => named.Except(Orders).Any() ? null : string.Join(',', Orders.Intersect(named));
}
