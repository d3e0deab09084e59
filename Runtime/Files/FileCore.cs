using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Communicators;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>One rank's part in a read or write: its memory and its bytes of the file, or why its arguments were refused.</summary>
internal readonly record struct FilePiece(HeldBuffer Memory, FileCut? Cut, Exception? Refusal = null);

/// <summary>
/// A file that the ranks of a communicator have open, without its typed calls. A read or write disposes of its piece's
/// memory.
/// </summary>
/// <param name="communicator">Private to the file.</param>
/// <param name="file">This rank's handle.</param>
internal sealed class FileCore(CommunicatorCore communicator, LocalFile file)
{
    public LocalFile File => file;

    public CommunicatorCore Communicator => communicator;

    private string Reading => $"read {file.Path}";

    private string Writing => $"write {file.Path}";

    public static async ValueTask<FileCore> Open(CommunicatorCore parent, string path, FileMode mode, FileAccess access, bool isBlocking)
    {
        // On the parent, whose revocation must end the whole call. Its place there is fixed before the call can suspend.
        using Turn turn = parent.Collectives.Begin(CollectiveKind.OpenFile, isBlocking);
        (CommunicatorCore own, Team team) = await Derivation.CopyWithin(parent, turn).ConfigureAwait(false);
        try
        {
            var call = new FileCall(team, $"open {path}");
            string way = $"FileMode.{mode} and FileAccess.{access}";
            await call.AgreeOn(way, first => new ArgumentException($"it asks for {way}, and rank 0 for {first}")).ConfigureAwait(false);
            return new FileCore(own, await FileOpening.OpenEverywhere(call, path, mode, access).ConfigureAwait(false));
        }
        catch
        {
            own.Close();
            throw;
        }
    }

    /// <summary>Waits for all ranks, and returns the number of each.</summary>
    public static long[] Share(CommunicatorCore ranks, long own)
    {
        using Turn turn = ranks.Collectives.Begin(CollectiveKind.SyncFile, isBlocking: true, agreed: 2);
        long[] all = new long[ranks.Members.Size];
        Team team = Blocking.Result(turn.Take());
        Blocking.Finish(Allgathers.Run(team, UserBuffer.Of(new[] { own }), new Parts(UserBuffer.Of(all), all.Length)));
        return all;
    }

    public void Write(FilePiece piece) => Alone(piece, Writing, () =>
    {
        file.Write(piece.Cut!, piece.Memory.Buffer);
        return 0;
    });

    /// <summary>Returns how many elements the file had.</summary>
    public long Read(FilePiece piece) => Alone(piece, Reading, () =>
    {
        FileCut cut = piece.Cut!.Within(file.Length);
        file.Read(cut, piece.Memory.Buffer);
        return cut.Length / cut.ElementSize;
    });

    public async ValueTask WriteTogether(FilePiece piece, bool isBlocking)
    {
        using HeldBuffer memory = piece.Memory;
        using Turn turn = Begin(CollectiveKind.WriteFile, isBlocking);
        var call = new FileCall(await turn.Take().ConfigureAwait(false), Writing, piece.Refusal);
        await call.Agree().ConfigureAwait(false);
        TwoPhase plan = await TwoPhase.Plan(call, file, piece.Cut!, memory.Buffer).ConfigureAwait(false);
        await plan.Write(leavesNoGap: false).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
    }

    public async ValueTask<long> ReadTogether(FilePiece piece, bool isBlocking)
    {
        using HeldBuffer memory = piece.Memory;
        using Turn turn = Begin(CollectiveKind.ReadFile, isBlocking);
        var call = new FileCall(await turn.Take().ConfigureAwait(false), Reading, piece.Refusal);
        // First, so that the length has what any rank wrote before this call.
        await call.Agree().ConfigureAwait(false);
        FileCut cut = piece.Cut!.Within(0);
        await call.Try(() => cut = piece.Cut.Within(file.Length)).ConfigureAwait(false);
        TwoPhase plan = await TwoPhase.Plan(call, file, cut, memory.Buffer).ConfigureAwait(false);
        await plan.Read().ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        return cut.Length / cut.ElementSize;
    }

    /// <summary>Returns how many bytes were moved.</summary>
    public async ValueTask<long> MoveTogether(ViewAccess access, bool mayMerge, bool isBlocking)
    {
        using Turn turn = Begin(access.IsWrite ? CollectiveKind.WriteFile : CollectiveKind.ReadFile, isBlocking);
        var call = new FileCall(await turn.Take().ConfigureAwait(false), access.IsWrite ? Writing : Reading);
        long moved = await ViewExchange.Run(call, access, mayMerge).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        return moved;
    }

    /// <inheritdoc cref="Share(CommunicatorCore, long)"/>
    public long[] Share(long own) => Share(communicator, own);

    public async ValueTask Resize(long length, bool isBlocking)
    {
        using Turn turn = Begin(CollectiveKind.SyncFile, isBlocking);
        var call = new FileCall(await turn.Take().ConfigureAwait(false), $"resize {file.Path}");
        // Sharing also waits for every rank's earlier writes.
        long[][] lengths = await call.Share([length]).ConfigureAwait(false);
        await call.Try(() =>
        {
            ArgumentOutOfRangeException.ThrowIfNegative(length);
            if (!Array.TrueForAll(lengths, theirs => theirs[0] == length))
            {
                throw new ArgumentException("the ranks ask for different lengths");
            }

            if (call.IsFirst) file.Resize(length);
        }).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
    }

    public async ValueTask Flush(bool isBlocking)
    {
        using Turn turn = Begin(CollectiveKind.SyncFile, isBlocking, agreed: 1);
        var call = new FileCall(await turn.Take().ConfigureAwait(false), $"flush {file.Path}");
        await call.Try(file.Flush).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
    }

    public void Close()
    {
        communicator.Close();
        file.Dispose();
    }

    private Turn Begin(CollectiveKind kind, bool isBlocking, long agreed = 0)
    {
        CheckOpen();
        return communicator.Collectives.Begin(kind, isBlocking, agreed: agreed);
    }

    private void CheckOpen()
    {
        if (!communicator.Channel.IsOpen)
        {
            throw new ObjectDisposedException("Weft.ParallelFile", $"The file {file.Path} has been disposed of.");
        }
    }

    private long Alone(FilePiece piece, string doing, Func<long> step)
    {
        using HeldBuffer memory = piece.Memory;
        CheckOpen();
        try
        {
            return piece.Refusal is null ? step() : throw piece.Refusal;
        }
        catch (Exception error) when (FileCall.IsAboutFile(error))
        {
            throw FileCall.Explain(communicator.Channel.Rank, doing, error);
        }
    }
}
