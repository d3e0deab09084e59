using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Files;
using Weft.Runtime.Layouts;

namespace Weft;

/// <summary>One file that all ranks of a communicator have open. Every read and write names its offset, and any thread may make one.</summary>
/// <remarks>
/// All ranks must make its collective calls in the same order. An error in one is thrown on every rank, with the path and the rank
/// that had it. Where the writes of two ranks overlap, either's bytes may stay. Other hosts are sure to see a write only after a flush.
/// </remarks>
public sealed class ParallelFile : IDisposable
{
    private readonly FileCore _core;

    internal ParallelFile(FileCore core) => _core = core;

    /// <summary>As this rank gave it.</summary>
    public string Path => _core.File.Path;

    /// <summary>In bytes, as this rank sees it now.</summary>
    public long Length => _core.File.Length;

    /// <summary>Writes elements one after another, from an offset in bytes on.</summary>
    public unsafe void Write<T>(ReadOnlySpan<T> data, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = data) _core.Write(RunOf(pinned, data.Length, offset));
    }

    /// <inheritdoc cref="Write{T}(ReadOnlySpan{T}, long)"/>
    public void Write<T>(View<T> data, long offset)
        where T : unmanaged => _core.Write(RunOf(data, offset, isRead: false));

    /// <summary>Writes the block that begins at <c>start</c> in an array of that shape, which lies in the file in row-major order from the offset on.</summary>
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

    /// <summary>Collective. Each rank writes its elements at its own offset. Small pieces that lie together become large writes.</summary>
    public unsafe void WriteCollective<T>(ReadOnlySpan<T> data, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = data) Blocking.Finish(_core.WriteTogether(RunOf(pinned, data.Length, offset), isBlocking: true));
    }

    /// <inheritdoc cref="WriteCollective{T}(ReadOnlySpan{T}, long)"/>
    public void WriteCollective<T>(View<T> data, long offset)
        where T : unmanaged => Blocking.Finish(_core.WriteTogether(RunOf(data, offset, isRead: false), isBlocking: true));

    /// <summary>Collective. Writes the block that begins at <c>start</c> in an array of that shape, which lies in the file in row-major order from the offset on.</summary>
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

    /// <summary>Reads elements from an offset in bytes on, and returns how many the file had.</summary>
    public unsafe long Read<T>(Span<T> buffer, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return _core.Read(RunOf(pinned, buffer.Length, offset));
    }

    /// <inheritdoc cref="Read{T}(Span{T}, long)"/>
    public long Read<T>(View<T> buffer, long offset)
        where T : unmanaged => _core.Read(RunOf(buffer, offset, isRead: true));

    /// <summary>Reads the block that begins at <c>start</c> in an array of that shape, which lies in the file in row-major order from the offset on.</summary>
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

    /// <summary>Collective. Each rank reads at its own offset, and gets how many elements the file had there.</summary>
    public unsafe long ReadCollective<T>(Span<T> buffer, long offset)
        where T : unmanaged
    {
        fixed (T* pinned = buffer) return Blocking.Result(_core.ReadTogether(RunOf(pinned, buffer.Length, offset), isBlocking: true));
    }

    /// <inheritdoc cref="ReadCollective{T}(Span{T}, long)"/>
    public long ReadCollective<T>(View<T> buffer, long offset)
        where T : unmanaged => Blocking.Result(_core.ReadTogether(RunOf(buffer, offset, isRead: true), isBlocking: true));

    /// <summary>Collective. Reads the block that begins at <c>start</c> in an array of that shape, which lies in the file in row-major order from the offset on.</summary>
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

    /// <summary>Collective. Cuts the file to that many bytes, or extends it with zeros.</summary>
    public void Resize(long length) => Blocking.Finish(_core.Resize(length, isBlocking: true));

    /// <inheritdoc cref="Resize"/>
    public ValueTask ResizeAsync(long length) => _core.Resize(length, isBlocking: false);

    /// <summary>Collective. Ends when all that any rank has written is on the disk.</summary>
    public void Flush() => Blocking.Finish(_core.Flush(isBlocking: true));

    /// <inheritdoc cref="Flush"/>
    public ValueTask FlushAsync() => _core.Flush(isBlocking: false);

    /// <summary>Closes it on this rank. It waits for nobody, and does not flush.</summary>
    public void Dispose() => _core.Close();

    private static unsafe FilePiece RunOf<T>(T* pinned, int count, long offset)
        where T : unmanaged
    {
        var memory = new HeldBuffer(UserBuffer.Of(pinned, count), null);
        return Checked(() => FileCut.OfRun(offset, Unsafe.SizeOf<T>(), count), () => memory);
    }

    private static FilePiece RunOf<T>(View<T> view, long offset, bool isRead)
        where T : unmanaged => Checked(() => FileCut.OfRun(offset, Unsafe.SizeOf<T>(), view.Count), () => isRead ? view.Write("buffer") : view.Read());

    private static FilePiece BlockOf<T>(View<T> block, long offset, ReadOnlySpan<long> shape, ReadOnlySpan<long> start, bool isRead)
        where T : unmanaged
    {
        (long[] whole, long[] first) = (shape.ToArray(), start.ToArray());
        return Checked(() => FileCut.OfBlock(offset, Unsafe.SizeOf<T>(), whole, first, block.Shape()), () => isRead ? block.Write() : block.Read());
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
