namespace Weft.Tests.Scenarios;

/// <summary>Jobs on a grid of which each rank has some columns.</summary>
internal static class Grids
{
    private const int Rows = 600, Columns = 900;

    /// <summary>Saves for ever, each time with another number in every cell.</summary>
    public static void SaveAgainAndAgain(Communicator world, string path)
    {
        long[] block = new long[Rows * Columns / world.Size];
        for (long version = 1; ; version++)
        {
            Array.Fill(block, version);
            world.SaveArray(path, View.Of(block, Rows, Columns / world.Size), [Rows, Columns], [0, world.Rank * Columns / world.Size]);
            if (version == 2) Traffic.Announce(world);
        }
    }

    /// <summary>Trades a column with the next rank, and takes the whole grid through a checkpoint.</summary>
    public static void TradeAndSave(Communicator world)
    {
        int[] cells = [.. Enumerable.Range(0, 3 * 20_000)];
        View<int> grid = View.Of(cells, 20_000, 3), loaded = View.Of(new int[20_000, 1]);
        world.SendReceive(grid[.., ..1], (world.Rank + 1) % world.Size, grid[.., ^1..], (world.Rank + world.Size - 1) % world.Size);
        string path = world.BroadcastObject(Path.Join(Path.GetTempPath(), $"tour-{Guid.NewGuid():N}.npy"), 0);
        for (int round = 0; round < 2; round++) world.SaveArray(path, grid[.., ^1..], [20_000, world.Size], [0, world.Rank]);
        world.LoadArray(path, loaded, [0, 0]);
        Traffic.Check(loaded.ToArray().SequenceEqual(grid[.., ..1].ToArray()), "wrong column");
        world.Barrier();
        if (world.Rank == 0) File.Delete(path);
    }
}
