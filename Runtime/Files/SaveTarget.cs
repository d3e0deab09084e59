using System.Text;

namespace Weft.Runtime.Files;

/// <summary>The file that a save replaces, and the temporary ones beside it.</summary>
internal sealed class SaveTarget
{
    public const int MarkLength = 12;
    private const string Marker = ".weft-", Extension = ".tmp";
    private const int MostLinks = 40, LongestStemBytes = 230, ShortStem = 70;

    private readonly string _path, _folder, _prefix;

    public SaveTarget(string path)
    {
        _path = FollowLinks(path);
        _folder = Path.GetDirectoryName(_path)!;
        string name = Path.GetFileName(_path);
        // A name has 255 bytes at most, and the temporary's must fit too.
        string stem = Encoding.UTF8.GetByteCount(name) > LongestStemBytes ? name[..ShortStem] : name;
        _prefix = Path.Join(_folder, stem + Marker);
    }

    public string Temporary(string mark) => _prefix + mark + Extension;

    /// <summary>A rename would ask only the folder.</summary>
    public void CheckReplaceable()
    {
        if (FileNode.IsSpecial(_path)) throw new IOException("it is a device or a pipe, and not a file");
        if (File.Exists(_path)) LocalFile.Open(_path, FileMode.Open, FileAccess.Write).Dispose();
    }

    /// <summary>Those of jobs that were killed while they saved. One that a job still has open cannot be had alone.</summary>
    public void RemoveLeftovers()
    {
        if (!Directory.Exists(_folder)) return;
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.Directory };
        foreach (string file in Directory.GetFiles(_folder, $"*{Marker}{new string('?', MarkLength)}{Extension}", options))
        {
            try
            {
                if (!file.StartsWith(_prefix, StringComparison.Ordinal)) continue;
                File.OpenHandle(file, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose).Dispose();
            }
            catch (Exception error) when (FileCall.IsAboutFile(error))
            {
                // It is in use, or someone else's.
            }
        }
    }

    public void CopyPermissionsTo(string temporary)
    {
        if (!OperatingSystem.IsWindows() && File.Exists(_path)) File.SetUnixFileMode(temporary, File.GetUnixFileMode(_path));
    }

    public void ReplaceWith(string temporary)
    {
        File.Move(temporary, _path, overwrite: true);
        LocalFile.FlushFolder(_folder);
    }

    // A rename would replace a link, and not the file that it leads to.
    private static string FollowLinks(string path)
    {
        var file = new FileInfo(path);
        if (Directory.Exists(path) || file.Name == "") throw new IOException("it is a folder");
        for (int links = 0; file.LinkTarget is { } target; links++)
        {
            if (links == MostLinks) throw new IOException("its links lead in a circle");
            string next = Path.Combine(file.DirectoryName!, target);
            file = new FileInfo(Path.Join(FileNode.RealFolder(Path.GetDirectoryName(next)!), Path.GetFileName(next)));
        }

        return file.FullName;
    }
}
