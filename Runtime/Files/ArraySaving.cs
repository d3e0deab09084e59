using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>Saves arrays whose blocks lie on a communicator's ranks: writes beside the target, flushes, and renames.</summary>
internal sealed class ArraySaving
{
    private Task _last = Task.CompletedTask;

    /// <summary>Begins when the save before it has ended, so that an older state never replaces a newer one.</summary>
    public async ValueTask Save(Turn turn, string path, long[] shape, Block block, Func<HeldBuffer> hold)
    {
        using Turn ownTurn = turn;
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Task earlier = Interlocked.Exchange(ref _last, ended.Task);
        try
        {
            Team team = await turn.Take().ConfigureAwait(false);
            if (team.IsBlocking) earlier.Wait();
            else await earlier.ConfigureAwait(false);
            await SaveNow(new FileCall(team, $"save {path}"), path, shape, block, hold).ConfigureAwait(false);
        }
        finally
        {
            ended.SetResult();
        }
    }

    private static async ValueTask SaveNow(FileCall call, string path, long[] shape, Block block, Func<HeldBuffer> hold)
    {
        byte[] header = [];
        FileCut cut = null!;
        SaveTarget target = null!;
        HeldBuffer data = default;
        await call.Try(() =>
        {
            NpyElement element = NpyElement.Of(block.Element);
            header = NpyHeader.Format(element, shape);
            cut = FileCut.OfBlock(header.Length, element.Size, shape, block.Start, block.Counts);
            target = new SaveTarget(path);
            if (call.IsFirst) target.CheckReplaceable();
            if (call.IsFirst) target.RemoveLeftovers();
            data = hold();
        }).ConfigureAwait(false);
        using HeldBuffer held = data;
        await call.Agree().ConfigureAwait(false);
        await BlockCoverage.Check(call, header, shape, block).ConfigureAwait(false);

        string mark = await call.Tell(Guid.NewGuid().ToString("N")[..SaveTarget.MarkLength], 0).ConfigureAwait(false);
        string temporary = target.Temporary(mark);
        long length = header.Length + (ArrayCut.Whole(shape).Count * cut.ElementSize);
        try
        {
            // It stays open until it has its name, or another job would take it for a leftover.
            using LocalFile file = await FileOpening
                .OpenEverywhere(call, temporary, FileMode.CreateNew, FileAccess.Write, length).ConfigureAwait(false);
            if (call.IsFirst) await call.Try(() => target.CopyPermissionsTo(temporary)).ConfigureAwait(false);
            await Fill(call, file, header, cut, held.Buffer).ConfigureAwait(false);
            if (!call.IsFirst) file.Dispose();
            await call.Agree().ConfigureAwait(false);
            if (call.IsFirst) await call.Try(() => target.ReplaceWith(temporary)).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
        }
        catch (Exception error) when (call.IsFirst || error is MpiException)
        {
            // Rank 0 may be the one that died. If it is about to rename the file instead, that fails and the old one stays.
            FileOpening.TryDelete(temporary);
            throw;
        }
    }

    private static async ValueTask Fill(FileCall call, LocalFile file, byte[] header, FileCut cut, UserBuffer data)
    {
        if (call.IsFirst) await call.Try(() => file.Write(0, UserBuffer.Of(header))).ConfigureAwait(false);
        file.WritesBehind = true;
        TwoPhase plan = await TwoPhase.Plan(call, file, cut, data).ConfigureAwait(false);
        await plan.Write(leavesNoGap: true).ConfigureAwait(false);
        await call.Try(file.Flush).ConfigureAwait(false);
    }
}
