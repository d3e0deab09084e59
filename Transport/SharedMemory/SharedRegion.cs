using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Zeroed memory that other processes of this user and host can map by name. Pages cost nothing until touched.</summary>
internal abstract unsafe class SharedRegion : IDisposable
{
    public byte* Address { get; protected init; }

    public string Name { get; protected init; } = "";

    public long Length { get; protected init; }

    /// <summary>Whether its creator had to hand it over, because this process may not look into that one.</summary>
    public bool IsBorrowed { get; protected init; }

    /// <param name="length">In bytes.</param>
    /// <param name="spareDescriptors">How many the process must still have afterwards.</param>
    public static SharedRegion Create(long length, int spareDescriptors = 0)
    {
        if (Platform.UsesLinuxCalls) return AnonymousRegion.CreateNew(length, spareDescriptors);
        return OperatingSystem.IsWindows() ? NamedRegion.CreateNew(length) : FileRegion.CreateNew(length);
    }

    /// <summary>Null when its creator has closed it or died.</summary>
    public static SharedRegion? TryOpen(string name, long length)
    {
        if (Platform.UsesLinuxCalls) return AnonymousRegion.OpenExisting(name, length);
        return OperatingSystem.IsWindows() ? NamedRegion.OpenExisting(name, length) : FileRegion.OpenExisting(name, length);
    }

    /// <summary>For its creator: gives up the name, and keeps the memory.</summary>
    public abstract void Unlink();

    /// <summary>Lets go of the memory but keeps its addresses valid, until it is disposed of.</summary>
    public abstract void Hollow();

    public abstract void Dispose();
}
