using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.Runtime.Layouts;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Files;

/// <summary>One rank's handle to a file that others use too. Every call blocks. Thread-safe.</summary>
internal sealed partial class LocalFile(SafeFileHandle handle, string path) : IDisposable
{
    private const int StagedBytes = 1 << 20, BytesPerCall = 8 << 20;

    public string Path => path;

    public SafeFileHandle Handle => handle;

    public long Length => RandomAccess.GetLength(handle);

    public long Identity => FileNode.IdentityOf(handle);

    /// <summary>Whether another file has taken its name.</summary>
    public bool IsReplaced
    {
        get
        {
            using SafeFileHandle named = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
            return FileNode.IdentityOf(named) != Identity;
        }
    }

    /// <summary>
    /// For a file that will be flushed: the disk starts on each write at once, and so works while the rest is copied.
    /// </summary>
    public bool WritesBehind { get; set; }

    public static LocalFile Open(string path, FileMode mode, FileAccess access, long room = 0) =>
        new(File.OpenHandle(path, mode, access, FileShare.ReadWrite | FileShare.Delete, FileOptions.None, CheckedLength(room)), path);

    /// <summary>Makes a new name in it last. Only Linux needs and allows that.</summary>
    public static void FlushFolder(string folder)
    {
        if (!Platform.UsesLinuxCalls || Libc.open(folder, Libc.O_CLOEXEC) is not (>= 0 and int descriptor)) return;
        _ = fsync(descriptor);
        Libc.Close(descriptor);
    }

    public void Write(FileCut cut, UserBuffer data)
    {
        using var stage = new Scratch(data.IsScattered ? StagedBytes : 0);
        for (long done = 0, length; done < cut.Length; done += length)
        {
            length = Math.Min(cut.Length - done, data.IsScattered ? StagedBytes : BytesPerCall);
            UserBuffer part = data.IsScattered ? stage.Buffer.Slice(0, length) : data.Slice(done, length);
            if (data.IsScattered) data.Slice(done, length).CopyTo(ref part.Start);
            foreach ((long position, UserBuffer run) in Runs(cut, done, part)) Write(position, run);
        }
    }

    /// <summary>For a cut that lies within the file.</summary>
    public void Read(FileCut cut, UserBuffer buffer)
    {
        using var stage = new Scratch(buffer.IsScattered ? StagedBytes : 0);
        for (long done = 0, length; done < cut.Length; done += length)
        {
            length = Math.Min(cut.Length - done, buffer.IsScattered ? StagedBytes : BytesPerCall);
            UserBuffer part = buffer.IsScattered ? stage.Buffer.Slice(0, length) : buffer.Slice(done, length);
            foreach ((long position, UserBuffer run) in Runs(cut, done, part)) Read(position, run);
            if (buffer.IsScattered) buffer.Slice(done, length).CopyFrom(ref part.Start);
        }
    }

    public void Write(long position, UserBuffer run)
    {
        const int StartWriting = 2;
        CheckedLength(position + run.Length);
        RandomAccess.Write(handle, SpanOf(run), position);
        if (WritesBehind && Platform.UsesLinuxCalls) _ = sync_file_range(handle, position, run.Length, StartWriting);
    }

    public void Read(long position, UserBuffer run)
    {
        int done = ReadSome(position, run);
        if (done < run.Length) throw new EndOfStreamException($"it was cut at byte {position + done} while it was read");
    }

    /// <summary>Returns how many of the bytes the file had.</summary>
    public int ReadSome(long position, UserBuffer run)
    {
        int done = 0;
        while (done < run.Length && RandomAccess.Read(handle, SpanOf(run)[done..], position + done) is > 0 and int count)
        {
            done += count;
        }

        return done;
    }

    public void Resize(long length) => RandomAccess.SetLength(handle, CheckedLength(length));

    public void Flush()
    {
        // .NET does not report every failure of fsync, and a full disk may show only here.
        if (!Platform.UsesLinuxCalls) RandomAccess.FlushToDisk(handle);
        else if (fsync(handle) != 0 && Libc.Errno != Libc.EINVAL) throw Libc.Failure("it cannot be flushed");
    }

    public void Dispose() => handle.Dispose();

    // Beyond the limit the kernel would answer with a signal that ends the process.
    private static long CheckedLength(long length) => !Platform.UsesLinuxCalls || (ulong)length <= Libc.LimitOf(Libc.RLIMIT_FSIZE)
        ? length
        : throw new IOException($"it would have {length} bytes, which is more than 'ulimit -f' allows");

    private static Span<byte> SpanOf(UserBuffer run) => MemoryMarshal.CreateSpan(ref run.Start, (int)run.Length);

    private static IEnumerable<(long Position, UserBuffer Run)> Runs(FileCut cut, long from, UserBuffer packed)
    {
        for (long done = 0; done < packed.Length;)
        {
            (long position, long length) = cut.RunAt(from + done);
            UserBuffer run = packed.Slice(done, Math.Min(length, packed.Length - done));
            yield return (position, run);
            done += run.Length;
        }
    }

    [LibraryImport("libc")]
    private static partial int sync_file_range(SafeFileHandle file, long offset, long length, uint flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int fsync(SafeFileHandle file);

    [LibraryImport("libc")]
    private static partial int fsync(int descriptor);
}
