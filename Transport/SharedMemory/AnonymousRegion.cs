namespace Weft.Transport.SharedMemory;

/// <summary>
/// A memfd, which peers open through /proc or else borrow. It takes nothing from /dev/shm and cannot be left behind.
/// </summary>
internal sealed unsafe class AnonymousRegion : SharedRegion
{
    private const int ReadWrite = 3, Shared = 1, CloseOnExec = 1;
    private const uint OwnerOnly = 0x180;

    private int _descriptor = -1;
    private string _label = "";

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
            throw new IOException(
                $"shared memory of {length} bytes counts as a file, and files may have {largest}; raise the limit with 'ulimit -f'");
        }

        string label = "weft-" + Guid.NewGuid().ToString("N");
        int descriptor = Libc.memfd_create(label, CloseOnExec);
        if (descriptor < 0) throw Libc.Failure("cannot create shared memory");
        try
        {
            // Descriptors are given out lowest first. The usual runtime raises the limit at its start, but native code does not.
            if ((ulong)(descriptor + spareDescriptors) >= Libc.LimitOf(Libc.RLIMIT_NOFILE) && !Libc.TryRaiseLimit(Libc.RLIMIT_NOFILE))
            {
                throw new IOException(
                    $"{descriptor} descriptors are open, which leaves too few; raise the limit with 'ulimit -n'");
            }

            if (Libc.fchmod(descriptor, OwnerOnly) != 0 || Libc.ftruncate(descriptor, length) != 0)
            {
                throw Libc.Failure("cannot size shared memory");
            }

            string name = $"/proc/{Environment.ProcessId}/fd/{descriptor} {label} {DescriptorLender.Offer(label, descriptor)}";
            return new AnonymousRegion(descriptor, length, name) { _descriptor = descriptor, _label = label };
        }
        catch (IOException)
        {
            DescriptorLender.Withdraw(label);
            Libc.Close(descriptor);
            throw;
        }
    }

    public static SharedRegion? OpenExisting(string name, long length)
    {
        string[] parts = name.Split(' ');
        int descriptor = OpenThroughProc(parts[0], parts[1]);
        bool isBorrowed = descriptor < 0;
        if (isBorrowed) descriptor = DescriptorLender.Borrow(parts[2], parts[1]);
        if (descriptor < 0) return null;
        try
        {
            return new AnonymousRegion(descriptor, length, name) { IsBorrowed = isBorrowed };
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
        if (_descriptor < 0) return;
        DescriptorLender.Withdraw(_label);
        Libc.Close(_descriptor);
        _descriptor = -1;
    }

    private static int OpenThroughProc(string path, string label)
    {
        // The process id or the descriptor may have passed to something else, before the open or during it.
        int descriptor = Holds(path, label) ? Libc.open(path, Libc.O_RDWR | Libc.O_CLOEXEC) : -1;
        if (descriptor < 0 || Holds($"/proc/self/fd/{descriptor}", label)) return descriptor;
        Libc.Close(descriptor);
        return -1;
    }

    private static bool Holds(string path, string label) =>
        Libc.ReadLink(path)?.Contains(label, StringComparison.Ordinal) ?? false;
}
