using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>Loads blocks of an array from a .npy file. They may overlap, and need not cover it.</summary>
internal static class ArrayLoading
{
    private const int ConvertedAtOnce = 4096, MostOpenings = 1000;

    public static async ValueTask<NpyHeader> Describe(Turn turn, string path)
    {
        using Turn ownTurn = turn;
        var call = new FileCall(await turn.Take().ConfigureAwait(false), $"load {path}");
        using LocalFile file = await OpenOneVersion(call, path).ConfigureAwait(false);
        return await ReadHeader(call, file).ConfigureAwait(false);
    }

    /// <param name="turn">This call's.</param>
    /// <param name="path">The file.</param>
    /// <param name="block">This rank's.</param>
    /// <param name="hold">Gives the block's memory, in column-major order if asked.</param>
    public static async ValueTask Load(Turn turn, string path, Block block, Func<bool, HeldBuffer> hold)
    {
        using Turn ownTurn = turn;
        var call = new FileCall(await turn.Take().ConfigureAwait(false), $"load {path}");
        using LocalFile file = await OpenOneVersion(call, path).ConfigureAwait(false);
        NpyHeader header = await ReadHeader(call, file).ConfigureAwait(false);
        FileCut cut = null!;
        HeldBuffer memory = default;
        await call.Try(() =>
        {
            cut = CutOf(header, block);
            memory = hold(header.IsFortranOrder);
        }).ConfigureAwait(false);
        using HeldBuffer held = memory;
        await call.Agree().ConfigureAwait(false);

        // Narrow numbers go to the first half of the block, and are then spread over it from the end.
        UserBuffer stored = held.Buffer.Slice(0, cut.Length);
        TwoPhase plan = await TwoPhase.Plan(call, file, cut, stored).ConfigureAwait(false);
        await plan.Read().ConfigureAwait(false);
        await call.Agree().ConfigureAwait(false);
        if (header.IsSwapped) Swap(stored, header.Element.WordSize);
        if (header.Element.IsWidened) Widen(held.Buffer);
    }

    // Another job may save to the path meanwhile. Rank 0 opens first and looks last, so all have its file if that is still there.
    private static async ValueTask<LocalFile> OpenOneVersion(FileCall call, string path)
    {
        for (int opening = 1; ; opening++)
        {
            LocalFile file = await FileOpening.OpenEverywhere(call, path, FileMode.Open, FileAccess.Read).ConfigureAwait(false);
            bool isReplaced = false, isKept = false;
            try
            {
                if (call.IsFirst) await call.Try(() => isReplaced = file.IsReplaced).ConfigureAwait(false);
                if (isReplaced && opening == MostOpenings)
                {
                    call.Fail(new IOException("it is replaced faster than the ranks can open it"));
                }

                isKept = await call.Tell(isReplaced && !call.HasFailed ? "again" : "", 0).ConfigureAwait(false) == "";
                if (isKept) return file;
            }
            finally
            {
                if (!isKept) file.Dispose();
            }
        }
    }

    private static async ValueTask<NpyHeader> ReadHeader(FileCall call, LocalFile file)
    {
        NpyHeader? header = null;
        await call.Try(() => header = NpyHeader.Read(file)).ConfigureAwait(false);
        string own = $"{header} {FileCut.Describe(header?.Shape ?? [])}";
        await call.AgreeOn(own, _ => new InvalidDataException("it is not the file that rank 0 sees")).ConfigureAwait(false);
        return header!;
    }

    private static FileCut CutOf(NpyHeader header, Block block)
    {
        NpyElement element = header.Element;
        if (element.Type != block.Element)
        {
            throw new InvalidDataException(
                $"it holds {element.Name}, which is loaded as {element.Type.Name} and not as {block.Element.Name}");
        }

        // This also refuses a block that does not fit, in the caller's own order of dimensions.
        FileCut rowMajor = FileCut.OfBlock(header.Length, element.Size, header.Shape, block.Start, block.Counts);
        if (!header.IsFortranOrder) return rowMajor;
        long[] shape = Reversed(header.Shape);
        return FileCut.OfBlock(header.Length, element.Size, shape, Reversed(block.Start), Reversed(block.Counts));
    }

    private static long[] Reversed(long[] numbers) => [.. Enumerable.Reverse(numbers)];

    private static void Swap(UserBuffer numbers, int size)
    {
        Span<byte> room = stackalloc byte[ConvertedAtOnce];
        Span<short> shorts = MemoryMarshal.Cast<byte, short>(room);
        Span<int> ints = MemoryMarshal.Cast<byte, int>(room);
        Span<long> longs = MemoryMarshal.Cast<byte, long>(room);
        for (long done = 0; done < numbers.Length; done += ConvertedAtOnce)
        {
            UserBuffer part = numbers.Slice(done, Math.Min(ConvertedAtOnce, numbers.Length - done));
            part.CopyTo(ref room[0]);
            if (size == 2) BinaryPrimitives.ReverseEndianness(shorts, shorts);
            else if (size == 4) BinaryPrimitives.ReverseEndianness(ints, ints);
            else BinaryPrimitives.ReverseEndianness(longs, longs);
            part.CopyFrom(ref room[0]);
        }
    }

    private static void Widen(UserBuffer numbers)
    {
        Span<double> wide = stackalloc double[ConvertedAtOnce / sizeof(double)];
        Span<float> narrow = stackalloc float[wide.Length];
        for (long left = numbers.Length / sizeof(double), count; left > 0; left -= count)
        {
            count = Math.Min(left, wide.Length);
            numbers.Slice((left - count) * sizeof(float), count * sizeof(float)).CopyTo(ref MemoryMarshal.AsBytes(narrow)[0]);
            for (int i = 0; i < count; i++) wide[i] = narrow[i];
            numbers.Slice((left - count) * sizeof(double), count * sizeof(double)).CopyFrom(ref MemoryMarshal.AsBytes(wide)[0]);
        }
    }
}
