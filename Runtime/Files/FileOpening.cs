namespace Weft.Runtime.Files;

/// <summary>Opens one file on every rank, or on none.</summary>
internal static class FileOpening
{
    /// <summary>Rank 0 makes the file, and empties it only once every rank has it. So a call that fails has changed nothing.</summary>
    public static async ValueTask<LocalFile> OpenEverywhere(FileCall call, string path, FileMode mode, FileAccess access, long room = 0)
    {
        LocalFile? file = null;
        bool isNew = false;
        try
        {
            if (call.IsFirst) await call.Try(() => file = OpenFirst(path, mode, access, room, out isNew)).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
            if (!call.IsFirst) await call.Try(() => file = OpenAfterFirst(path, access)).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
            await CheckSame(call, file!).ConfigureAwait(false);
            if (mode is not (FileMode.Create or FileMode.Truncate)) return file!;
            if (call.IsFirst) await call.Try(() => file!.Resize(0)).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
            return file!;
        }
        catch
        {
            file?.Dispose();
            if (isNew) TryDelete(path);
            throw;
        }
    }

    public static void TryDelete(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (FileCall.IsAboutFile(error))
        {
            // The error that led here is the one to report.
        }
    }

    private static LocalFile OpenFirst(string path, FileMode mode, FileAccess access, long room, out bool isNew)
    {
        if (mode == FileMode.Append)
        {
            throw new ArgumentException(
                "every write names its offset, so FileMode.Append has no meaning; use OpenOrCreate", nameof(mode));
        }

        if (access == FileAccess.Read && mode is (FileMode.Create or FileMode.Truncate))
        {
            throw new ArgumentException($"FileMode.{mode} needs access for writing", nameof(access));
        }

        bool existed = Path.Exists(path);
        FileMode harmless = mode switch
        {
            FileMode.Create => FileMode.OpenOrCreate,
            FileMode.Truncate => FileMode.Open,
            _ => mode,
        };
        LocalFile file = LocalFile.Open(path, harmless, access, room);
        isNew = !existed;
        return file;
    }

    private static LocalFile OpenAfterFirst(string path, FileAccess access)
    {
        try
        {
            return LocalFile.Open(path, FileMode.Open, access);
        }
        catch (FileNotFoundException error)
        {
            throw new FileNotFoundException(
                $"{error.Message} Rank 0 has its file, so the ranks give different paths or do not share the folder.", error);
        }
    }

    // Ranks read and write each other's bytes, so a file of its own would give a rank another's data. Two paths may lead to one file.
    private static async ValueTask CheckSame(FileCall call, LocalFile file)
    {
        (string path, string identity) = ("", "");
        await call.Try(() => (path, identity) = (Path.GetFullPath(file.Path), $"{file.Identity}")).ConfigureAwait(false);
        string[] first = (await call.Tell($"{identity} {path}", 0).ConfigureAwait(false)).Split(' ', 2);
        if (identity != first[0] && path != first[1])
        {
            call.Fail(new ArgumentException($"rank 0 has another file, {first[1]}; for a file of one rank's own, use Mpi.Self"));
        }

        await call.Agree().ConfigureAwait(false);
    }
}
