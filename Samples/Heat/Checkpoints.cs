using Weft;

/// <summary>The plate's saved states in one folder. A file's name holds its step, so that the two are saved as one.</summary>
internal sealed class Checkpoints(Communicator ranks, string folder, int cells)
{
    private const string Prefix = "heat-", Extension = ".npy";

    /// <summary>Loads the latest that is not beyond the last step, and returns its step. Zero when there is none.</summary>
    public int Restore(Plate plate, int lastStep)
    {
        if (ranks.Rank == 0) Directory.CreateDirectory(folder);
        int step = ranks.Broadcast(ranks.Rank == 0 ? Saved().Where(saved => saved <= lastStep).DefaultIfEmpty().Max() : 0, root: 0);
        if (step == 0) return 0;
        IReadOnlyList<long> shape = ranks.DescribeArray(PathOf(step)).Shape;
        if (!shape.SequenceEqual([cells, cells]))
        {
            throw new InvalidDataException(
                $"{PathOf(step)} has {string.Join(" by ", shape)} cells, and not {cells} by {cells}");
        }

        ranks.LoadArray(PathOf(step), plate.Inside, start: [plate.FirstRow, plate.FirstColumn]);
        return step;
    }

    public void Save(Plate plate, int step)
    {
        ranks.SaveArray(PathOf(step), plate.Inside, shape: [cells, cells], start: [plate.FirstRow, plate.FirstColumn]);
        if (ranks.Rank > 0) return;
        foreach (int older in Saved().Where(saved => saved < step)) File.Delete(PathOf(older));
    }

    private string PathOf(int step) => Path.Join(folder, $"{Prefix}{step}{Extension}");

    private IEnumerable<int> Saved() => Directory.GetFiles(folder, $"{Prefix}*{Extension}")
        .Select(file => int.TryParse(Path.GetFileNameWithoutExtension(file).AsSpan(Prefix.Length), out int step) ? step : 0)
        .Where(step => step > 0);
}
