using System.IO.MemoryMappedFiles;

namespace Weft.Transport.SharedMemory;

/// <summary>Shared memory on a Unix without Linux's calls: a mapped temporary file that only its owner can read.</summary>
internal sealed unsafe class FileRegion : SharedRegion
{
    private const FileShare ShareAll = FileShare.ReadWrite | FileShare.Delete;

    private readonly MemoryMappedViewAccessor _view;
    private readonly bool _isOwner;

    private FileRegion(FileStream file, long length, bool isOwner)
    {
        using var map = MemoryMappedFile.CreateFromFile(file, null, length, MemoryMappedFileAccess.ReadWrite, HandleInheritability.None, leaveOpen: true);
        _view = map.CreateViewAccessor();
        Address = (byte*)_view.SafeMemoryMappedViewHandle.DangerousGetHandle();
        (Name, Length, _isOwner) = (file.Name, length, isOwner);
    }

    public static SharedRegion CreateNew(long length)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, Share = ShareAll };
        if (!OperatingSystem.IsWindows()) options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        // The launcher removes its job folder even when a rank is killed.
        string folder = Environment.GetEnvironmentVariable("WEFT_JOB_FOLDER")
            ?? (Directory.Exists(Path.GetTempPath()) ? Path.GetTempPath() : "/tmp");
        using var file = new FileStream(Path.Combine(folder, $"weft-{Guid.NewGuid():N}.shm"), options);
        return new FileRegion(file, length, isOwner: true);
    }

    public static SharedRegion? OpenExisting(string name, long length)
    {
        try
        {
            using var file = new FileStream(name, FileMode.Open, FileAccess.ReadWrite, ShareAll);
            return new FileRegion(file, length, isOwner: false);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    public override void Unlink()
    {
        if (_isOwner && File.Exists(Name)) File.Delete(Name);
    }

    public override void Hollow() => Unlink();

    public override void Dispose()
    {
        Unlink();
        // The view's own Dispose would first write every page to disk.
        _view.SafeMemoryMappedViewHandle.Dispose();
    }
}
