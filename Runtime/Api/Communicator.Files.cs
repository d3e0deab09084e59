using Weft.Runtime.Collectives;
using Weft.Runtime.Files;

namespace Weft;

// Files and checkpoints. An error on one rank is thrown on all, as the kind of exception that it was, with the rank and the path.
public sealed partial class Communicator
{
    private ArraySaving? _saving;

    /// <summary>Collective. Opens one file on every rank. Nothing is made or emptied unless all can open it.</summary>
    public ParallelFile OpenFile(string path, FileMode mode, FileAccess access = FileAccess.ReadWrite) =>
        new(Blocking.Result(FileCore.Open(Core, path, mode, access, isBlocking: true)));

    /// <inheritdoc cref="OpenFile"/>
    public async ValueTask<ParallelFile> OpenFileAsync(string path, FileMode mode, FileAccess access = FileAccess.ReadWrite) =>
        new(await FileCore.Open(Core, path, mode, access, isBlocking: false).ConfigureAwait(false));

    /// <summary>Collective. Saves one array in NumPy's .npy format. Whenever the job is killed, the old or the new file is whole.</summary>
    /// <param name="path">The file, which every rank must be able to reach.</param>
    /// <param name="block">This rank's part, with as many dimensions as the array. It may be empty.</param>
    /// <param name="shape">The whole array's.</param>
    /// <param name="start">Where in the array the block begins.</param>
    /// <exception cref="ArgumentException">The blocks overlap, leave a gap, or do not lie in the array.</exception>
    public void SaveArray<T>(string path, View<T> block, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Blocking.Finish(Save(path, block, shape, start, isBlocking: true));

    /// <inheritdoc cref="SaveArray"/>
    public ValueTask SaveArrayAsync<T>(string path, View<T> block, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Save(path, block, shape, start, isBlocking: false);

    /// <summary>Collective. The shape and the element type of the array in a .npy file.</summary>
    /// <exception cref="InvalidDataException">It is no such file, has been cut short, or holds something other than numbers.</exception>
    public StoredArray DescribeArray(string path) => Blocking.Result(Describe(path, isBlocking: true));

    /// <inheritdoc cref="DescribeArray"/>
    public ValueTask<StoredArray> DescribeArrayAsync(string path) => Describe(path, isBlocking: false);

    /// <summary>Collective. Fills each rank's block from the array in a .npy file. Blocks may overlap, and need not cover it.</summary>
    /// <param name="path">The file, which every rank must be able to reach.</param>
    /// <param name="block">This rank's part, with as many dimensions as the array. It may be empty.</param>
    /// <param name="start">Where in the array the block begins.</param>
    /// <exception cref="InvalidDataException">The file has another element type, or <see cref="DescribeArray"/> would refuse it.</exception>
    public void LoadArray<T>(string path, View<T> block, ReadOnlySpan<long> start)
        where T : unmanaged => Blocking.Finish(Load(path, block, start, isBlocking: true));

    /// <inheritdoc cref="LoadArray"/>
    public ValueTask LoadArrayAsync<T>(string path, View<T> block, ReadOnlySpan<long> start)
        where T : unmanaged => Load(path, block, start, isBlocking: false);

    private ValueTask Save<T>(string path, View<T> block, ReadOnlySpan<long> shape, ReadOnlySpan<long> start, bool isBlocking)
        where T : unmanaged => LazyInitializer.EnsureInitialized(ref _saving, () => new ArraySaving()).Save(
        Core.Collectives.Begin(CollectiveKind.SaveArray, isBlocking),
        path,
        shape.ToArray(),
        new Block(typeof(T), start.ToArray(), block.Shape()),
        () => block.Read());

    private async ValueTask<StoredArray> Describe(string path, bool isBlocking)
    {
        NpyHeader header = await ArrayLoading.Describe(Core.Collectives.Begin(CollectiveKind.LoadArray, isBlocking, agreed: 1), path).ConfigureAwait(false);
        return new StoredArray(header.Shape, header.Element.Type);
    }

    private ValueTask Load<T>(string path, View<T> block, ReadOnlySpan<long> start, bool isBlocking)
        where T : unmanaged => ArrayLoading.Load(
        Core.Collectives.Begin(CollectiveKind.LoadArray, isBlocking),
        path,
        new Block(typeof(T), start.ToArray(), block.Shape()),
        isColumnMajor => (isColumnMajor ? new View<T>(block.Array, block.Memory, block.Cut.Transposed()) : block).Write(nameof(block)));
}
