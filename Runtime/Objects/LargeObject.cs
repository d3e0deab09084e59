using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Objects;

/// <summary>An object that a collective moves piece by piece: the number of pieces, their lengths, its head and its arrays.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class LargeObject<T>(ObjectCodec codec, Scratch head) : IDisposable
{
    private Arriving<T> _arriving;

    public static async ValueTask Send(ObjectBuffer packed, Func<UserBuffer, ValueTask> move)
    {
        UserBuffer[] pieces = [packed.Head, .. packed.Tail];
        await move(UserBuffer.Of<int>(new[] { pieces.Length })).ConfigureAwait(false);
        await move(UserBuffer.Of(Array.ConvertAll(pieces, piece => piece.Length))).ConfigureAwait(false);
        foreach (UserBuffer piece in pieces) await move(piece).ConfigureAwait(false);
    }

    public static async ValueTask<LargeObject<T>> Receive(ObjectCodec codec, int source, Func<UserBuffer, ValueTask> move)
    {
        int[] count = [0];
        await move(UserBuffer.Of(count)).ConfigureAwait(false);
        long[] lengths = new long[count[0]];
        await move(UserBuffer.Of(lengths)).ConfigureAwait(false);
        var large = new LargeObject<T>(codec, new Scratch(lengths[0]));
        try
        {
            await large.Take(lengths, source, move).ConfigureAwait(false);
            return large;
        }
        catch
        {
            large.Dispose();
            throw;
        }
    }

    public T Unpack() => codec.FinishUnpacking(_arriving, head.Buffer);

    public void Dispose() => head.Dispose();

    private async ValueTask Take(long[] lengths, int source, Func<UserBuffer, ValueTask> move)
    {
        await move(head.Buffer).ConfigureAwait(false);
        _arriving = codec.BeginUnpacking<T>(head.Buffer, lengths.Sum(), source);
        for (int piece = 1; piece < lengths.Length; piece++)
        {
            // Other ranks may get it through this one, so it is taken even if it cannot be read.
            using var spare = new Scratch(_arriving.Reader is null ? lengths[piece] : 0);
            await move(_arriving.Reader?.Holes[piece - 1] ?? spare.Buffer).ConfigureAwait(false);
        }
    }
}
