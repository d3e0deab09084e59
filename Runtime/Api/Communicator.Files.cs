using Weft.Runtime.Collectives;
using Weft.Runtime.Files;

namespace Weft;

// Files and checkpoints. An error on one rank is thrown on all, as the kind of exception that it was, with the rank and the path.
public sealed partial class Communicator
{
    private ArraySaving? _saving;

    /// <summary>Collective. Opens one file on every rank. The file is not made or emptied unless all ranks can open it.</summary>
    /// <param name="mode">
    /// Whether to open, make or empty the file. <see cref="FileMode.Append"/> is refused, because every write names its offset.
    /// </param>
    /// <param name="access">Whether the ranks will read, write or do both.</param>
    /// <returns>The open file. Each rank disposes of its own.</returns>
    /// <exception cref="ArgumentException">
    /// The mode does not suit the access, or the ranks give different modes, accesses or files.
    /// </exception>
    /// <exception cref="FileNotFoundException">The file must exist, and some rank does not find it.</exception>
    /// <include file="SharedDocs.xml" path="//path/*"/>
    public ParallelFile OpenFile(string path, FileMode mode, FileAccess access = FileAccess.ReadWrite) =>
        new(Blocking.Result(FileCore.Open(Core, path, mode, access, isBlocking: true)));

    /// <inheritdoc cref="OpenFile"/>
    public async ValueTask<ParallelFile> OpenFileAsync(string path, FileMode mode, FileAccess access = FileAccess.ReadWrite) =>
        new(await FileCore.Open(Core, path, mode, access, isBlocking: false).ConfigureAwait(false));

    /// <summary>
    /// Collective. Saves an array, of which each rank holds a block, as one file in NumPy's .npy format.
    /// It suits a checkpoint: whenever the job is killed, either the old file or the new one is whole.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The blocks overlap, leave a gap or do not lie in the array, the ranks disagree on the shape or the type, or NumPy has no
    /// such type.
    /// </exception>
    /// <include file="SharedDocs.xml" path="(//element|//block|//shape|//path)/*"/>
    public void SaveArray<T>(string path, View<T> block, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Blocking.Finish(Save(path, block, shape, start, isBlocking: true));

    /// <inheritdoc cref="SaveArray"/>
    public ValueTask SaveArrayAsync<T>(string path, View<T> block, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Save(path, block, shape, start, isBlocking: false);

    /// <summary>Collective. Reads the shape and the element type of the array in a .npy file, without loading it.</summary>
    /// <returns>The description, which is the same on every rank.</returns>
    /// <exception cref="InvalidDataException">It is not a .npy file, has been cut short, or holds something other than numbers.</exception>
    /// <include file="SharedDocs.xml" path="//path/*"/>
    public StoredArray DescribeArray(string path) => Blocking.Result(Describe(path, isBlocking: true));

    /// <inheritdoc cref="DescribeArray"/>
    public ValueTask<StoredArray> DescribeArrayAsync(string path) => Describe(path, isBlocking: false);

    /// <summary>
    /// Collective. Fills each rank's block from the array in a .npy file. The blocks may overlap and need not cover the array, so
    /// any number of ranks can load it.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file has another element type, or <see cref="DescribeArray"/> would refuse it.
    /// </exception>
    /// <exception cref="ArgumentException">A block does not lie in the array.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//block|//path)/*"/>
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
        Turn turn = Core.Collectives.Begin(CollectiveKind.LoadArray, isBlocking, agreed: 1);
        NpyHeader header = await ArrayLoading.Describe(turn, path).ConfigureAwait(false);
        return new StoredArray(header.Shape, header.Element.Type);
    }

    private ValueTask Load<T>(string path, View<T> block, ReadOnlySpan<long> start, bool isBlocking)
        where T : unmanaged => ArrayLoading.Load(
        Core.Collectives.Begin(CollectiveKind.LoadArray, isBlocking),
        path,
        new Block(typeof(T), start.ToArray(), block.Shape()),
        isColumnMajor => (isColumnMajor ? new View<T>(block.Array, block.Memory, block.Cut.Transposed()) : block).Write(nameof(block)));
}
