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

/// <summary>Saves an array whose blocks lie on several ranks: writes beside the target, flushes, and renames.</summary>
internal static class ArraySaving
{
    private const string Marker = ".weft-", Extension = ".tmp";

    public static async ValueTask Save(Turn turn, string path, long[] shape, Block block, HeldBuffer data)
    {
        using Turn ownTurn = turn;
        using HeldBuffer held = data;
        var call = new FileCall(await turn.Take().ConfigureAwait(false), $"save {path}");
        (byte[] header, FileCut cut, string target) = ([], null!, "");
        await call.Try(() =>
        {
            NpyElement element = NpyElement.Of(block.Element);
            header = NpyHeader.Format(element, shape);
            cut = FileCut.OfBlock(header.Length, element.Size, shape, block.Start, block.Counts);
            target = Target(path);
            if (call.IsFirst) RemoveLeftovers(target);
        }).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        await CheckTiling(call, header, shape, block).ConfigureAwait(false);

        string temporary = target + Marker + await call.Tell(Guid.NewGuid().ToString("N")[..12], 0).ConfigureAwait(false) + Extension;
        long length = header.Length + (ArrayCut.Whole(shape).Count * cut.ElementSize);
        LocalFile file = await FileCore.OpenEverywhere(call, temporary, FileMode.CreateNew, FileAccess.Write, length).ConfigureAwait(false);
        try
        {
            using (file) await Fill(call, file, header, cut, held.Buffer).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
            if (call.IsFirst) await call.Try(() => Replace(target, temporary)).ConfigureAwait(false);
            await call.Agree().ConfigureAwait(false);
        }
        catch
        {
            if (call.IsFirst) FileCore.TryDelete(temporary);
            throw;
        }
    }

    // A rename would replace a link, and not the file that it leads to.
    private static string Target(string path)
    {
        var file = new FileInfo(path);
        if (Directory.Exists(path) || file.Name == "") throw new IOException("it is a folder");
        return file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    /// <summary>Those of jobs that were killed while they saved. One that a job still has open cannot be had alone.</summary>
    private static void RemoveLeftovers(string target)
    {
        if (!Directory.Exists(Path.GetDirectoryName(target))) return;
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.Directory };
        foreach (string file in Directory.GetFiles(Path.GetDirectoryName(target)!, $"*{Marker}????????????{Extension}", options))
        {
            try
            {
                if (file.StartsWith(target + Marker, StringComparison.Ordinal)) File.OpenHandle(file, FileMode.Open, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose).Dispose();
            }
            catch (Exception error) when (FileCall.IsAboutFile(error))
            {
                // It is in use, or someone else's.
            }
        }
    }

    // Blocks that lie in the array, do not overlap, and have as many elements as it, cover it.
    private static async ValueTask CheckTiling(FileCall call, byte[] header, long[] shape, Block block)
    {
        string first = await call.Tell(Convert.ToHexString(header), 0).ConfigureAwait(false);
        long[] own = block.IsEmpty ? [] : [1, .. shape is [] ? [] : block.Start.Zip(block.Counts).SelectMany(side => (long[])[side.First, side.First + side.Second])];
        long[][] boxes = await call.Share(own).ConfigureAwait(false);
        await call.Try(() =>
        {
            if (first != Convert.ToHexString(header)) throw new ArgumentException($"its shape {FileCut.Describe(shape)} or its element type {block.Element.Name} is not that of rank 0");
        }).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        await call.Try(() =>
        {
            int other = Enumerable.Range(0, boxes.Length).FirstOrDefault(rank => rank != call.Team.Rank && Overlap(own, boxes[rank]), -1);
            if (other >= 0) throw new ArgumentException($"its block at {FileCut.Describe(block.Start)} overlaps that of rank {other}");
        }).ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        (long given, long all) = (boxes.Sum(Volume), ArrayCut.Whole(shape).Count);
        await call.Try(() =>
        {
            if (given != all) throw new ArgumentException($"the ranks' blocks leave a gap: they have {given} of the {all} elements of the shape {FileCut.Describe(shape)}");
        }).ConfigureAwait(false);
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

    private static void Replace(string target, string temporary)
    {
        if (!OperatingSystem.IsWindows() && File.Exists(target)) File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
        File.Move(temporary, target, overwrite: true);
        LocalFile.FlushFolder(Path.GetDirectoryName(target)!);
    }
}
