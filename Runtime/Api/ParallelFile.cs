using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Files;
using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>One file that all ranks of a communicator have open. <see cref="Communicator.OpenFile"/> opens one.</summary>
/// <remarks>
/// Every read and write names its offset, and any thread may make one. All ranks must make the collective calls, in the same order.
/// Where the writes of two ranks overlap, the bytes of either may stay. Other hosts are sure to see a write only after
/// <see cref="Flush"/>.
/// </remarks>
public sealed class ParallelFile : IDisposable
{
    private readonly FileCore _core;

    internal ParallelFile(FileCore core) => _core = core;

    /// <summary>The path that this rank gave when it opened the file.</summary>
    public string Path => _core.File.Path;

    /// <summary>The length of the file in bytes, as this rank sees it now.</summary>
    public long Length => _core.File.Length;

    /// <summary>Writes elements to the file, one after another. It is not collective.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//written|//alone)/*"/>
    public unsafe void Write<T>(ReadOnlySpan<T> data, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = data) _core.Write(RunOf(pinned, data.Length, offset));
    }

    /// <inheritdoc cref="Write{T}(ReadOnlySpan{T}, long)"/>
    public void Write<T>(View<T> data, long offset)
        where T : unmanaged => _core.Write(RunOf(data, offset, isRead: false));

    /// <summary>Writes one block of a larger array that the file holds, with each row at its place. It is not collective.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//fileBlock|//alone)/*"/>
    public void Write<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => _core.Write(BlockOf(block, offset, shape, start, isRead: false));

    /// <inheritdoc cref="Write{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteAsync<T>(ReadOnlyMemory<T> data, long offset)
        where T : unmanaged => WriteAsync(View.Of(MemoryMarshal.AsMemory(data)), offset);

    /// <inheritdoc cref="Write{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteAsync<T>(T[] data, long offset)
        where T : unmanaged => WriteAsync(View.Of(data.AsMemory()), offset);

    /// <inheritdoc cref="Write{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteAsync<T>(View<T> data, long offset)
        where T : unmanaged => WriteLater(RunOf(data, offset, isRead: false));

    /// <inheritdoc cref="Write{T}(View{T}, long, ReadOnlySpan{long}, ReadOnlySpan{long})"/>
    public ValueTask WriteAsync<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => WriteLater(BlockOf(block, offset, shape, start, isRead: false));

    /// <summary>
    /// Collective. Writes each rank's elements at that rank's own offset. Small pieces that lie together become large writes.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//written|//fileTogether)/*"/>
    public unsafe void WriteCollective<T>(ReadOnlySpan<T> data, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = data) Blocking.Finish(_core.WriteTogether(RunOf(pinned, data.Length, offset), isBlocking: true));
    }

    /// <inheritdoc cref="WriteCollective{T}(ReadOnlySpan{T}, long)"/>
    public void WriteCollective<T>(View<T> data, long offset)
        where T : unmanaged => Blocking.Finish(_core.WriteTogether(RunOf(data, offset, isRead: false), isBlocking: true));

    /// <summary>
    /// Collective. Writes each rank's block of a larger array that the file holds. The ranks' rows are merged into large writes.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//fileBlock|//fileTogether)/*"/>
    public void WriteCollective<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Blocking.Finish(_core.WriteTogether(BlockOf(block, offset, shape, start, isRead: false), isBlocking: true));

    /// <inheritdoc cref="WriteCollective{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteCollectiveAsync<T>(ReadOnlyMemory<T> data, long offset)
        where T : unmanaged => WriteCollectiveAsync(View.Of(MemoryMarshal.AsMemory(data)), offset);

    /// <inheritdoc cref="WriteCollective{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteCollectiveAsync<T>(T[] data, long offset)
        where T : unmanaged => WriteCollectiveAsync(View.Of(data.AsMemory()), offset);

    /// <inheritdoc cref="WriteCollective{T}(ReadOnlySpan{T}, long)"/>
    public ValueTask WriteCollectiveAsync<T>(View<T> data, long offset)
        where T : unmanaged => _core.WriteTogether(RunOf(data, offset, isRead: false), isBlocking: false);

    /// <inheritdoc cref="WriteCollective{T}(View{T}, long, ReadOnlySpan{long}, ReadOnlySpan{long})"/>
    public ValueTask WriteCollectiveAsync<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => _core.WriteTogether(BlockOf(block, offset, shape, start, isRead: false), isBlocking: false);

    /// <summary>Reads elements that lie one after another in the file. It is not collective.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//read|//alone)/*"/>
    public unsafe long Read<T>(Span<T> buffer, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return _core.Read(RunOf(pinned, buffer.Length, offset));
    }

    /// <inheritdoc cref="Read{T}(Span{T}, long)"/>
    public long Read<T>(View<T> buffer, long offset)
        where T : unmanaged => _core.Read(RunOf(buffer, offset, isRead: true));

    /// <summary>Reads one block of a larger array that the file holds. It is not collective.</summary>
    /// <include file="SharedDocs.xml" path="(//element|//fileBlock|//readCount|//alone)/*"/>
    public long Read<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => _core.Read(BlockOf(block, offset, shape, start, isRead: true));

    /// <inheritdoc cref="Read{T}(Span{T}, long)"/>
    public ValueTask<long> ReadAsync<T>(Memory<T> buffer, long offset)
        where T : unmanaged => ReadAsync(View.Of(buffer), offset);

    /// <inheritdoc cref="Read{T}(Span{T}, long)"/>
    public ValueTask<long> ReadAsync<T>(T[] buffer, long offset)
        where T : unmanaged => ReadAsync(View.Of(buffer.AsMemory()), offset);

    /// <inheritdoc cref="Read{T}(Span{T}, long)"/>
    public ValueTask<long> ReadAsync<T>(View<T> buffer, long offset)
        where T : unmanaged => ReadLater(RunOf(buffer, offset, isRead: true));

    /// <inheritdoc cref="Read{T}(View{T}, long, ReadOnlySpan{long}, ReadOnlySpan{long})"/>
    public ValueTask<long> ReadAsync<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => ReadLater(BlockOf(block, offset, shape, start, isRead: true));

    /// <summary>
    /// Collective. Reads elements for each rank from that rank's own offset. Small pieces that lie together become large reads.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//read|//fileTogether)/*"/>
    public unsafe long ReadCollective<T>(Span<T> buffer, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return Blocking.Result(_core.ReadTogether(RunOf(pinned, buffer.Length, offset), isBlocking: true));
    }

    /// <inheritdoc cref="ReadCollective{T}(Span{T}, long)"/>
    public long ReadCollective<T>(View<T> buffer, long offset)
        where T : unmanaged => Blocking.Result(_core.ReadTogether(RunOf(buffer, offset, isRead: true), isBlocking: true));

    /// <summary>
    /// Collective. Reads each rank's block of a larger array that the file holds. The ranks' rows are merged into large reads.
    /// </summary>
    /// <include file="SharedDocs.xml" path="(//element|//fileBlock|//readCount|//fileTogether)/*"/>
    public long ReadCollective<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => Blocking.Result(_core.ReadTogether(BlockOf(block, offset, shape, start, isRead: true), isBlocking: true));

    /// <inheritdoc cref="ReadCollective{T}(Span{T}, long)"/>
    public ValueTask<long> ReadCollectiveAsync<T>(Memory<T> buffer, long offset)
        where T : unmanaged => ReadCollectiveAsync(View.Of(buffer), offset);

    /// <inheritdoc cref="ReadCollective{T}(Span{T}, long)"/>
    public ValueTask<long> ReadCollectiveAsync<T>(T[] buffer, long offset)
        where T : unmanaged => ReadCollectiveAsync(View.Of(buffer.AsMemory()), offset);

    /// <inheritdoc cref="ReadCollective{T}(Span{T}, long)"/>
    public ValueTask<long> ReadCollectiveAsync<T>(View<T> buffer, long offset)
        where T : unmanaged => _core.ReadTogether(RunOf(buffer, offset, isRead: true), isBlocking: false);

    /// <inheritdoc cref="ReadCollective{T}(View{T}, long, ReadOnlySpan{long}, ReadOnlySpan{long})"/>
    public ValueTask<long> ReadCollectiveAsync<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start)
        where T : unmanaged => _core.ReadTogether(BlockOf(block, offset, shape, start, isRead: true), isBlocking: false);

    /// <summary>Collective. Cuts the file short, or extends it with zeros.</summary>
    /// <param name="length">The new length in bytes.</param>
    /// <exception cref="ArgumentException">The length is negative, or the ranks give different lengths.</exception>
    /// <include file="SharedDocs.xml" path="//fileTogether/*"/>
    public void Resize(long length) => Blocking.Finish(_core.Resize(length, isBlocking: true));

    /// <inheritdoc cref="Resize"/>
    public ValueTask ResizeAsync(long length) => _core.Resize(length, isBlocking: false);

    /// <summary>Collective. Waits until everything that any rank has written is on the disk.</summary>
    /// <include file="SharedDocs.xml" path="//fileTogether/*"/>
    public void Flush() => Blocking.Finish(_core.Flush(isBlocking: true));

    /// <inheritdoc cref="Flush"/>
    public ValueTask FlushAsync() => _core.Flush(isBlocking: false);

    /// <summary>Closes the file on this rank. It waits for no other rank, and does not flush. It is not collective.</summary>
    public void Dispose() => _core.Close();

    private static unsafe FilePiece RunOf<T>(T* pinned, int count, long offset)
        where T : unmanaged
    {
        var memory = new HeldBuffer(UserBuffer.Of(pinned, count), null);
        return Checked(() => FileCut.OfRun(offset, Unsafe.SizeOf<T>(), count), () => memory);
    }

    private static FilePiece RunOf<T>(View<T> view, long offset, bool isRead)
        where T : unmanaged =>
            Checked(() => FileCut.OfRun(offset, Unsafe.SizeOf<T>(), view.Count), () => isRead ? view.Write("buffer") : view.Read());

    private static FilePiece BlockOf<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start, bool isRead)
        where T : unmanaged
    {
        (long[] whole, long[] first) = (shape.ToArray(), start.ToArray());
        return Checked(
            () => FileCut.OfBlock(offset, Unsafe.SizeOf<T>(), whole, first, block.Shape()),
            () => isRead ? block.Write() : block.Read());
    }

    // In a collective call the other ranks must hear of a refusal too.
    private static FilePiece Checked(Func<FileCut> findCut, Func<HeldBuffer> hold)
    {
        try
        {
            FileCut cut = findCut();
            return new FilePiece(hold(), cut);
        }
        catch (Exception refusal) when (FileCall.IsAboutFile(refusal))
        {
            return new FilePiece(default, null, refusal);
        }
    }

    private ValueTask WriteLater(FilePiece piece) => new(Task.Run(() => _core.Write(piece)));

    private ValueTask<long> ReadLater(FilePiece piece) => new(Task.Run(() => _core.Read(piece)));
}
