using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>One collective call on a file. A rank's error is held back until the ranks agree, and then all throw it.</summary>
/// <param name="team">The ranks.</param>
/// <param name="doing">What the call does, with the path: "save u.npy".</param>
/// <param name="error">Why this rank's arguments were refused, if they were.</param>
internal sealed class FileCall(Team team, string doing, Exception? error = null)
{
    private enum Kind
    {
        Other,
        NoFile,
        NoFolder,
        NoPermission,
        BadData,
        BadArgument,
    }

    public Team Team => team;

    public bool IsFirst => team.Rank == 0;

    public bool HasFailed => error is not null;

    public static bool IsAboutFile(Exception error) =>
        error is IOException or UnauthorizedAccessException or InvalidDataException
            or ArgumentException or NotSupportedException or ObjectDisposedException;

    /// <summary>The same kind of exception, with the rank and the path.</summary>
    public static Exception Explain(int rank, string doing, Exception error) =>
        Create(KindOf(error), $"rank {rank} cannot {doing}: {error.Message}", error);

    public void Fail(Exception own) => error ??= own;

    /// <summary>Skipped once this rank has failed. An awaited call runs it on the thread pool.</summary>
    public async ValueTask Try(Action step)
    {
        try
        {
            if (HasFailed) return;
            if (team.IsBlocking) step();
            else await Task.Run(step).ConfigureAwait(false);
        }
        catch (Exception thrown) when (IsAboutFile(thrown))
        {
            error = thrown;
        }
    }

    /// <summary>Throws the error of the lowest rank that has one.</summary>
    public async ValueTask Agree()
    {
        int[] failed = [HasFailed ? team.Rank : int.MaxValue];
        await Allreduces.Run(team, UserBuffer.Of(failed), UserBuffer.Of(failed), Reduction.Of<int>(Op.Min)).ConfigureAwait(false);
        if (failed[0] == int.MaxValue) return;

        string own = error is null ? "" : (char)KindOf(error) + Explain(team.Rank, doing, error).Message;
        string told = await Tell(own, failed[0]).ConfigureAwait(false);
        throw Create((Kind)told[0], told[1..], error);
    }

    /// <summary>Agrees, with an error on each rank whose text is not rank 0's. The error is made from rank 0's.</summary>
    public async ValueTask AgreeOn(string own, Func<string, Exception> difference)
    {
        string first = await Tell(own, 0).ConfigureAwait(false);
        if (own != first) Fail(difference(first));
        await Agree().ConfigureAwait(false);
    }

    /// <summary>Returns the root's text.</summary>
    public async ValueTask<string> Tell(string text, int root)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        int[] length = [bytes.Length];
        await Broadcasts.Run(team, UserBuffer.Of(length), root).ConfigureAwait(false);
        Array.Resize(ref bytes, length[0]);
        await Broadcasts.Run(team, UserBuffer.Of(bytes), root).ConfigureAwait(false);
        return Encoding.UTF8.GetString(bytes);
    }

    /// <summary>Returns every rank's numbers.</summary>
    public async ValueTask<long[][]> Share(long[] own)
    {
        int[] counts = new int[team.Size];
        await Allgathers.Run(team, UserBuffer.Of(new[] { own.Length }), new Parts(UserBuffer.Of(counts), team.Size)).ConfigureAwait(false);
        long[] all = new long[counts.Sum()];
        await Allgathers.Run(team, UserBuffer.Of(own), new Parts(UserBuffer.Of(all), Blocks.Of<long>(counts))).ConfigureAwait(false);
        int end = 0;
        return Array.ConvertAll(counts, count => all[end..(end += count)]);
    }

    private static Kind KindOf(Exception error) => error switch
    {
        FileNotFoundException => Kind.NoFile,
        DirectoryNotFoundException => Kind.NoFolder,
        UnauthorizedAccessException => Kind.NoPermission,
        InvalidDataException => Kind.BadData,
        ArgumentException => Kind.BadArgument,
        _ => Kind.Other,
    };

    private static Exception Create(Kind kind, string message, Exception? inner) => kind switch
    {
        Kind.NoFile => new FileNotFoundException(message, inner),
        Kind.NoFolder => new DirectoryNotFoundException(message, inner),
        Kind.NoPermission => new UnauthorizedAccessException(message, inner),
        Kind.BadData => new InvalidDataException(message, inner),
        Kind.BadArgument => new ArgumentException(message, inner),
        _ => new IOException(message, inner),
    };
}
