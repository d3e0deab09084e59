using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>
/// A collective read or write through views. It goes by <see cref="TwoPhase"/> if the ranks' bytes interleave, and
/// otherwise each rank moves its own.
/// </summary>
/// <remarks>
/// A rank describes its bytes by their number, the view's period, and the runs of at most one period.
/// Runs of one length at one stride take four words: position, length, count and stride.
/// </remarks>
internal static class ViewExchange
{
    private const int HeadWords = 2, StrideWords = 4;

    /// <summary>Returns how many bytes were moved. The ranks have yet to agree on how it went.</summary>
    public static async ValueTask<long> Run(FileCall call, ViewAccess access, bool mayMerge)
    {
        long moved = 0;
        if (await Interleave(call, access, mayMerge).ConfigureAwait(false))
        {
            if (access.IsWrite) moved = access.Length;
            else await call.Try(() => moved = access.View.Within(access.From, access.Length, access.File.Length)).ConfigureAwait(false);
            long[][] all = await call.Share(Describe(access.View, access.From, moved)).ConfigureAwait(false);
            if (Array.TrueForAll(all, words => words.Length > 0))
            {
                var plan = new TwoPhase(call, access.File, Array.ConvertAll(all, CutOf), access.Memory);
                if (access.IsWrite) await plan.Write(leavesNoGap: false).ConfigureAwait(false);
                else await plan.Read().ConfigureAwait(false);
                return moved;
            }
        }

        await call.Try(() => moved = access.RunAlone()).ConfigureAwait(false);
        return moved;
    }

    private static async ValueTask<bool> Interleave(FileCall call, ViewAccess access, bool mayMerge)
    {
        bool isEmpty = access.Length == 0;
        long first = isEmpty ? 0 : access.View.PositionOf(access.From);
        long last = isEmpty ? -1 : access.View.PositionOf(access.From + access.Length - 1);
        long[][] all = await call.Share([first, last, access.Length, mayMerge ? 1 : 0]).ConfigureAwait(false);
        if (Array.Exists(all, words => words[3] == 0)) return false;
        (long First, long Last, long Length)[] spans =
            [.. all.Where(words => words[2] > 0).Select(words => (words[0], words[1], words[2])).Order()];
        bool hasHoles = Array.Exists(spans, span => span.Last - span.First >= span.Length);
        return hasHoles && spans.Zip(spans.Skip(1)).Any(pair => pair.Second.First <= pair.First.Last);
    }

    /// <summary>Empty if the bytes do not rise, as in a view that shows some twice.</summary>
    private static long[] Describe(Tiling view, long from, long length)
    {
        List<long> words = [length, view.Period];
        long described = view.HasNoHoles ? length : Math.Min(length, view.TileBytes), end = 0;
        for (long done = 0; done < described;)
        {
            (long position, long run) = view.RunAt(from + done, described - done);
            if (position < end) return [];
            Add(words, position, run);
            (end, done) = (position + run, done + run);
        }

        return described < length && view.PositionOf(from + described) < end ? [] : [.. words];
    }

    private static void Add(List<long> words, long position, long run)
    {
        if (words is [_, _, .., var first, var length, var count, var stride]
            && run == length
            && (count == 1 || position == first + (count * stride)))
        {
            (words[^2], words[^1]) = (count + 1, count == 1 ? position - first : stride);
        }
        else
        {
            words.AddRange(position, run, 1, 0);
        }
    }

    private static FileCut CutOf(long[] words)
    {
        (long length, long period) = (words[0], words[1]);
        PlacedLayout tile = PlacedLayout.Join(words.Skip(HeadWords).Chunk(StrideWords).Select(
            runs => new PlacedLayout(runs[0], Layout.Contiguous(runs[1]).Repeated(runs[2], runs[3]))));
        return new FileCut(length == 0 ? default : tile.Repeated((length + tile.Length - 1) / tile.Length, period), length);
    }
}
