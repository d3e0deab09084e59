namespace Weft.Launcher;

/// <summary>What <c>--map-by</c> asks for.</summary>
internal sealed record Mapping(bool TakesTurns, int? RanksPerHost)
{
    /// <param name="text">As Open MPI or Hydra would take it.</param>
    /// <param name="bindTo">The unit that the ranks are bound to, which is dealt out in order within a host.</param>
    public static Mapping Parse(string text, string bindTo)
    {
        string[] words = Array.FindAll(text.ToLowerInvariant().Split(':', ','), word => word is not ("oversubscribe" or "pe=1" or ""));
        return words switch
        {
            ["slot"] => new Mapping(false, null),
            ["node"] => new Mapping(true, null),
            ["ppr", var count, "node"] when int.TryParse(count, out int ranks) && ranks > 0 => new Mapping(false, ranks),
            // Among hosts these mean slot, and within one they matter only to bound ranks.
            [var name] when CpuBinding.UnitNamed(name) is { } unit && (bindTo == CpuBinding.None || bindTo == unit) => new Mapping(false, null),
            _ => throw new LaunchException($"--map-by {text} cannot be followed; valid values are slot, node, ppr:COUNT:node and the unit of --bind-to"),
        };
    }
}
