using System.IO.MemoryMappedFiles;
using System.Runtime.Versioning;

namespace Weft.Transport.SharedMemory;

/// <summary>Shared memory on Windows: a named mapping with no file. Its name lasts while its creator holds the handle.</summary>
[SupportedOSPlatform("windows")]
internal sealed unsafe class NamedRegion : SharedRegion
{
    private readonly MemoryMappedViewAccessor _view;
    private readonly MemoryMappedFile? _owned;

    private NamedRegion(MemoryMappedFile mapping, string name, long length, bool isOwner)
    {
        _view = mapping.CreateViewAccessor(0, length);
        Address = (byte*)_view.SafeMemoryMappedViewHandle.DangerousGetHandle();
        (Name, Length, _owned) = (name, length, isOwner ? mapping : null);
    }

    public static SharedRegion CreateNew(long length)
    {
        string name = @"Local\weft-" + Guid.NewGuid().ToString("N");
        MemoryMappedFile mapping = MemoryMappedFile.CreateNew(name, length);
        try
        {
            return new NamedRegion(mapping, name, length, isOwner: true);
        }
        catch (IOException)
        {
            mapping.Dispose();
            throw;
        }
    }

    public static SharedRegion? OpenExisting(string name, long length)
    {
        try
        {
            using MemoryMappedFile mapping = MemoryMappedFile.OpenExisting(name);
            return new NamedRegion(mapping, name, length, isOwner: false);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    public override void Unlink() => _owned?.Dispose();

    public override void Hollow() => Unlink();

    public override void Dispose()
    {
        Unlink();
        // The view's own Dispose would first flush every page.
        _view.SafeMemoryMappedViewHandle.Dispose();
    }
}
