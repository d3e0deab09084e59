using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>One rank's block of an array, as the caller gave it.</summary>
/// <param name="Element">The element type.</param>
/// <param name="Start">Where the block begins in the array.</param>
/// <param name="Counts">The block's own shape.</param>
internal sealed record Block(Type Element, long[] Start, long[] Counts)
{
    public bool IsEmpty => Array.IndexOf(Counts, 0) >= 0;
}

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
        (byte[] header, FileCut cut, SaveTarget target, HeldBuffer data) = ([], null!, null!, default);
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
        await CheckTiling(call, header, shape, block).ConfigureAwait(false);

        string temporary = target.Temporary(await call.Tell(Guid.NewGuid().ToString("N")[..SaveTarget.MarkLength], 0).ConfigureAwait(false));
        long length = header.Length + (ArrayCut.Whole(shape).Count * cut.ElementSize);
        try
        {
            // It stays open until it has its name, or another job would take it for a leftover.
            using LocalFile file = await FileOpening.OpenEverywhere(call, temporary, FileMode.CreateNew, FileAccess.Write, length).ConfigureAwait(false);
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

    // Blocks that lie in the array, do not overlap, and have as many elements as it, cover it.
    private static async ValueTask CheckTiling(FileCall call, byte[] header, long[] shape, Block block)
    {
        await call.AgreeOn(
            Convert.ToHexString(header),
            _ => new ArgumentException($"its shape {FileCut.Describe(shape)} or its element type {block.Element.Name} is not that of rank 0")).ConfigureAwait(false);
        long[] own = block.IsEmpty ? [] : [1, .. shape is [] ? [] : block.Start.Zip(block.Counts).SelectMany(side => (long[])[side.First, side.First + side.Second])];
        long[][] boxes = await call.Share(own).ConfigureAwait(false);
        int other = Enumerable.Range(0, boxes.Length).FirstOrDefault(rank => rank != call.Team.Rank && Overlap(own, boxes[rank]), -1);
        if (other >= 0) call.Fail(new ArgumentException($"its block at {FileCut.Describe(block.Start)} overlaps that of rank {other}"));
        await call.Agree().ConfigureAwait(false);
        (long given, long all) = (boxes.Sum(Volume), ArrayCut.Whole(shape).Count);
        if (given != all) call.Fail(new ArgumentException($"the ranks' blocks leave a gap: they have {given} of the {all} elements of the shape {FileCut.Describe(shape)}"));
    }

    // A box is nothing, or a one and then the first index and the end of each dimension.
    private static long Volume(long[] box) => box is [] ? 0 : box[1..].Chunk(2).Aggregate(1L, (volume, side) => volume * (side[1] - side[0]));

    private static bool Overlap(long[] box, long[] other) =>
        box is not [] && other is not [] && box[1..].Chunk(2).Zip(other[1..].Chunk(2)).All(sides => sides.First[0] < sides.Second[1] && sides.Second[0] < sides.First[1]);

    private static async ValueTask Fill(FileCall call, LocalFile file, byte[] header, FileCut cut, UserBuffer data)
    {
        if (call.IsFirst) await call.Try(() => file.Write(0, UserBuffer.Of(header))).ConfigureAwait(false);
        file.WritesBehind = true;
        TwoPhase plan = await TwoPhase.Plan(call, file, cut, data).ConfigureAwait(false);
        await plan.Write(leavesNoGap: true).ConfigureAwait(false);
        await call.Try(file.Flush).ConfigureAwait(false);
    }
}
