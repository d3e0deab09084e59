using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Zeroed memory that other processes of this user and host can map by name. Pages cost nothing until touched.</summary>
internal abstract unsafe class SharedRegion : IDisposable
{
    public byte* Address { get; protected init; }

    public string Name { get; protected init; } = "";

    public static SharedRegion Create(long length) =>
        Platform.UsesLinuxCalls ? AnonymousRegion.CreateNew(length) : FileRegion.CreateNew(length);

    /// <summary>Null when its creator has closed it or died.</summary>
    public static SharedRegion? TryOpen(string name, long length) =>
        Platform.UsesLinuxCalls ? AnonymousRegion.OpenExisting(name, length) : FileRegion.OpenExisting(name, length);

    /// <summary>For its creator: gives up the name, and keeps the memory.</summary>
    public abstract void Unlink();

    /// <summary>Lets go of the memory but keeps its addresses valid, because a span of them may outlive it.</summary>
    public abstract void Retire();

    public abstract void Dispose();
}
