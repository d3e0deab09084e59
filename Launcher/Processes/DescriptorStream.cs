using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Plain reads and writes. The console's streams hide a closed pipe, and a file stream keeps an offset of its own.</summary>
internal sealed unsafe class DescriptorStream(int descriptor) : Stream
{
    private const long Readable = 1, Writable = 4;
    private int _descriptor = descriptor;

    public int Descriptor => _descriptor;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>For a socket: whether its other end has been closed.</summary>
    public bool HasHungUp
    {
        get
        {
            const long HungUp = 0x10L << 48;
            long wanted = (uint)_descriptor;
            return _descriptor < 0 || (Posix.poll(&wanted, 1, 0) > 0 && (wanted & HungUp) != 0);
        }
    }

    public static Stream Standard(int number)
    {
        if (!OperatingSystem.IsWindows()) return new DescriptorStream(number);
        return number switch
        {
            0 => Console.OpenStandardInput(),
            1 => Console.OpenStandardOutput(),
            _ => Console.OpenStandardError(),
        };
    }

    public static (DescriptorStream Reader, DescriptorStream Writer) Pipe()
    {
        int* ends = stackalloc int[2];
        return Pair(Posix.pipe2(ends, Posix.CloseOnExec), ends);
    }

    public static (DescriptorStream, DescriptorStream) SocketPair()
    {
        const int Unix = 1, Bytes = 1;
        int* ends = stackalloc int[2];
        return Pair(Posix.socketpair(Unix, Bytes | Posix.CloseOnExec, 0, ends), ends);
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        fixed (byte* start = buffer.AsSpan(offset, count))
        {
            nint received;
            while ((received = Posix.read(_descriptor, start, count)) < 0) AwaitOrThrow(Readable);
            return (int)received;
        }
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        fixed (byte* start = buffer.AsSpan(offset, count))
        {
            for (nint done = 0, sent; done < count; done += Math.Max(sent, 0))
            {
                if ((sent = Posix.write(_descriptor, start + done, count - done)) < 0) AwaitOrThrow(Writable);
            }
        }
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (Interlocked.Exchange(ref _descriptor, -1) is >= 0 and int open) _ = Posix.close(open);
        base.Dispose(disposing);
    }

    private static (DescriptorStream, DescriptorStream) Pair(int result, int* ends) =>
        result == 0 ? (new DescriptorStream(ends[0]), new DescriptorStream(ends[1])) : throw Posix.Failure(Marshal.GetLastPInvokeError());

    // Another process may have made a shared terminal or pipe non-blocking.
    private void AwaitOrThrow(long events)
    {
        int error = Marshal.GetLastPInvokeError();
        long wanted = (uint)_descriptor | (events << 32);
        if (error == Posix.WouldBlock) _ = Posix.poll(&wanted, 1, -1);
        else if (error != Posix.Interrupted) throw Posix.Failure(error);
    }
}
