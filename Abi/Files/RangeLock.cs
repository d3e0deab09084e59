using Weft.Runtime.Files;

namespace Weft.Abi;

/// <summary>Keeps other ranks out of some bytes of a file. It does not keep out other threads of this one.</summary>
internal readonly struct RangeLock : IDisposable
{
    private readonly LocalFile _file;
    private readonly long _start, _length;

    public RangeLock(LocalFile file, long start, long length, bool isWrite)
    {
        (_file, _start, _length) = (file, start, length);
        int errno = FileSystem.SetLock(file, isWrite ? FileSystem.LockKind.Sole : FileSystem.LockKind.Shared, start, length);
        if (errno != 0) throw FileErrors.Of(errno, $"lock {file.Path}");
    }

    public void Dispose() => FileSystem.SetLock(_file, FileSystem.LockKind.Released, _start, _length);
}
