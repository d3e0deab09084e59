namespace Weft.Launcher;

/// <summary>What <c>--map-by</c> asks for.</summary>
/// <param name="TakesTurns">Whether the hosts get one rank each in turn.</param>
/// <param name="RanksPerHost">In place of their slots.</param>
/// <param name="Unit">The parts of a host that get its ranks in turn. That matters only to ranks that are bound.</param>
internal sealed record Mapping(bool TakesTurns = false, int? RanksPerHost = null, string? Unit = null)
{
    public static Mapping Parse(string text)
    {
        string[] words = Array.FindAll(text.ToLowerInvariant().Split(':', ','), word => word is not ("oversubscribe" or "pe=1" or ""));
        return words switch
        {
            ["slot" or CpuBinding.None] => new Mapping(),
            ["node"] => new Mapping(TakesTurns: true),
            ["ppr", var count, "node"] when int.TryParse(count, out int ranks) && ranks > 0 => new Mapping(RanksPerHost: ranks),
            [var name] when CpuBinding.UnitNamed(name) is { } unit => new Mapping(Unit: unit),
            _ => throw new LaunchException(
                $"--map-by {text} cannot be followed; valid values are slot, node, ppr:COUNT:node and the units of --bind-to"),
        };
    }
}
