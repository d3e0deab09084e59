namespace Weft.Transport.SharedMemory;

/// <summary>A memfd, which peers open through /proc. It takes nothing from /dev/shm and cannot be left behind.</summary>
internal sealed unsafe class AnonymousRegion : SharedRegion
{
    private const int ReadWrite = 3, Shared = 1, CloseOnExec = 1;
    private const uint OwnerOnly = 0x180;

    private int _descriptor = -1;

    private AnonymousRegion(int descriptor, long length, string name)
    {
        Address = Libc.mmap(FreshAddresses.For(length), length, ReadWrite, Shared, descriptor, 0);
        if ((nint)Address == -1) throw Libc.Failure($"cannot map {length} bytes of shared memory");
        (Length, Name) = (length, name);
    }

    public static SharedRegion CreateNew(long length, int spareDescriptors)
    {
        // The kernel would answer with a signal that ends the process.
        if (Libc.LimitOf(Libc.RLIMIT_FSIZE) is var largest && (ulong)length > largest)
        {
            throw new IOException($"shared memory of {length} bytes counts as a file, and files may have {largest}; raise the limit with 'ulimit -f'");
        }

        string label = "weft-" + Guid.NewGuid().ToString("N");
        int descriptor = Libc.memfd_create(label, CloseOnExec);
        if (descriptor < 0) throw Libc.Failure("cannot create shared memory");
        try
        {
            // Descriptors are given out lowest first.
            if ((ulong)(descriptor + spareDescriptors) >= Libc.LimitOf(Libc.RLIMIT_NOFILE))
            {
                throw new IOException($"{descriptor} descriptors are open, which leaves too few; raise the limit with 'ulimit -n'");
            }

            if (Libc.fchmod(descriptor, OwnerOnly) != 0 || Libc.ftruncate(descriptor, length) != 0) throw Libc.Failure("cannot size shared memory");
            return new AnonymousRegion(descriptor, length, $"/proc/{Environment.ProcessId}/fd/{descriptor} {label}") { _descriptor = descriptor };
        }
        catch (IOException)
        {
            Libc.Close(descriptor);
            throw;
        }
    }

    public static SharedRegion? OpenExisting(string name, long length)
    {
        string[] parts = name.Split(' ');
        // The process id or the descriptor may have passed to something else, before the open or during it.
        if (!Holds(parts[0], parts[1])) return null;
        int descriptor = Libc.open(parts[0], Libc.O_RDWR | Libc.O_CLOEXEC);
        if (descriptor < 0) return Libc.Errno is Libc.ENOENT or Libc.ESRCH ? null : throw Libc.Failure("cannot open its shared memory");
        try
        {
            return Holds($"/proc/self/fd/{descriptor}", parts[1]) ? new AnonymousRegion(descriptor, length, name) : null;
        }
        finally
        {
            Libc.Close(descriptor);
        }
    }

    public override void Hollow()
    {
        const int Private = 2, Fixed = 0x10, Anonymous = 0x20, NoReserve = 0x4000;
        Unlink();
        _ = Libc.mmap(Address, Length, ReadWrite, Private | Fixed | Anonymous | NoReserve, -1, 0);
    }

    public override void Dispose()
    {
        Unlink();
        _ = Libc.munmap(Address, Length);
    }

    public override void Unlink()
    {
        if (_descriptor >= 0) Libc.Close(_descriptor);
        _descriptor = -1;
    }

    private static bool Holds(string path, string label) => Libc.ReadLink(path)?.Contains(label, StringComparison.Ordinal) ?? false;
}
