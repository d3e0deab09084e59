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

    /// <summary>Lets nobody else open it. Existing mappings stay.</summary>
    public abstract void Unlink();

    public abstract void Dispose();
}
