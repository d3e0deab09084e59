using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Zeroed memory that other processes of this user and host can map by name. Pages cost nothing until touched.</summary>
internal abstract unsafe class SharedRegion : IDisposable
{
    public byte* Address { get; protected init; }

    public string Name { get; protected init; } = "";

    public long Length { get; protected init; }

    /// <param name="length">In bytes.</param>
    /// <param name="spareDescriptors">How many the process must still have afterwards.</param>
    public static SharedRegion Create(long length, int spareDescriptors = 0) =>
        Platform.UsesLinuxCalls ? AnonymousRegion.CreateNew(length, spareDescriptors) : FileRegion.CreateNew(length);

    /// <summary>Null when its creator has closed it or died.</summary>
    public static SharedRegion? TryOpen(string name, long length) =>
        Platform.UsesLinuxCalls ? AnonymousRegion.OpenExisting(name, length) : FileRegion.OpenExisting(name, length);

    /// <summary>For its creator: gives up the name, and keeps the memory.</summary>
    public abstract void Unlink();

    /// <summary>Lets go of the memory but keeps its addresses valid, until it is disposed of.</summary>
    public abstract void Hollow();

    public abstract void Dispose();
}
