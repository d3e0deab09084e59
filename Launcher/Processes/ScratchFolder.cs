namespace Weft.Launcher;

/// <summary>Makes the job's private folder, also where TMPDIR names no place for it.</summary>
internal static class ScratchFolder
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    public static string[] Places() => OperatingSystem.IsWindows()
        ? [Path.GetTempPath(), Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData), "."]
        : [Path.GetTempPath(), "/tmp", "/var/tmp", "/dev/shm", "."];

    public static string Create()
    {
        foreach (string place in Places())
        {
            string path = Path.GetFullPath(Path.Join(place, "weft-" + Guid.NewGuid().ToString("N")[..12]));
            try
            {
                if (!Directory.Exists(place) || Path.Exists(path)) continue;
                return (OperatingSystem.IsWindows() ? Directory.CreateDirectory(path) : Directory.CreateDirectory(path, OwnerOnly)).FullName;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // The next may do.
            }
        }

        throw new IOException($"no folder can be made in {string.Join(" or ", Places())}; set TMPDIR");
    }
}
