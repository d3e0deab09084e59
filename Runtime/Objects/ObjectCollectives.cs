using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Objects;

/// <summary>Collectives of objects: first the lengths, and then the bytes, by the algorithms of plain data.</summary>
/// <remarks>
/// A call takes its place in the sequence before its first suspension, and after its own objects have been serialized.
/// An object with a long tail has the length <see cref="Apart"/>, and follows in pieces. Nothing is unpacked to the end
/// before all has moved, so that a rank which cannot read an object does not leave the others waiting.
/// </remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class ObjectCollectives(CollectiveEngine collectives, ObjectCodec codec, bool isBlocking)
{
    private const long Apart = -1;

    private int Rank => collectives.Channel.Rank;

    private int Size => collectives.Channel.Peers.Size;

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Broadcast<T>(T value, int root)
    {
        using ObjectBuffer? packed = Rank == root ? codec.Pack(value, isBlocking) : null;
        using Turn turn = collectives.Begin(CollectiveKind.BroadcastObject, isBlocking, root);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] length = [packed is null ? 0 : LengthOf(packed)];
        await ByHost.Broadcast(team, collectives.Hosts, UserBuffer.Of(length), root).ConfigureAwait(false);
        if (length[0] == Apart)
        {
            using LargeObject<T>? large = await BroadcastApart<T>(team, packed, root).ConfigureAwait(false);
            return large is null ? value : large.Unpack();
        }

        using var received = new Scratch(packed is null ? length[0] : 0);
        await ByHost.Broadcast(team, collectives.Hosts, packed?.Join() ?? received.Buffer, root).ConfigureAwait(false);
        return packed is null ? codec.Unpack<T>(received.Buffer, root) : value;
    }

    /// <summary>To every rank when the root is null.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T[]> Gather<T>(T value, int? root)
    {
        using ObjectBuffer packed = codec.Pack(value, isBlocking);
        CollectiveKind kind = root is null ? CollectiveKind.AllgatherObjects : CollectiveKind.GatherObjects;
        using Turn turn = collectives.Begin(kind, isBlocking, root ?? 0);
        Team team = await turn.Take().ConfigureAwait(false);
        bool receives = root is null || root == Rank;
        long[] own = [LengthOf(packed)], lengths = new long[receives ? Size : 0];
        UserBuffer ownLength = UserBuffer.Of(own), allLengths = UserBuffer.Of(lengths);
        if (root is null) await ByHost.Allgather(team, collectives.Hosts, ownLength, new Parts(allLengths, Size)).ConfigureAwait(false);
        else await Gathers.Equal(team, ownLength, allLengths, root.Value).ConfigureAwait(false);

        Blocks blocks = BlocksOf(lengths);
        using var all = new Scratch(blocks.Total);
        UserBuffer inLine = own[0] == Apart ? default : packed.Join();
        var parts = new Parts(all.Buffer, blocks);
        if (root is null) await ByHost.Allgather(team, collectives.Hosts, inLine, parts).ConfigureAwait(false);
        else await Gathers.Direct(team, inLine, parts, root.Value).ConfigureAwait(false);
        if (own[0] == Apart && !receives)
        {
            await LargeObject<T>.Send(packed, piece => team.Send(piece, root!.Value)).ConfigureAwait(false);
        }

        using var large = new Several<LargeObject<T>>(lengths.Length);
        for (int rank = 0; rank < lengths.Length; rank++)
        {
            if (lengths[rank] != Apart) continue;
            if (root is null) large[rank] = await BroadcastApart<T>(team, rank == Rank ? packed : null, rank).ConfigureAwait(false);
            else if (rank != Rank) large[rank] = await ReceiveApart<T>(team, rank).ConfigureAwait(false);
        }

        var values = new T[lengths.Length];
        for (int rank = 0; rank < values.Length; rank++)
        {
            if (large[rank] is { } arrived) values[rank] = arrived.Unpack();
            else values[rank] = codec.Unpack<T>(rank == Rank ? packed.Join() : parts[rank], rank);
        }

        blocks.Recycle();
        return values;
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Scatter<T>(IReadOnlyList<T>? values, int root)
    {
        using Several<ObjectBuffer> packed = Rank == root ? PackEach(values) : new(0);
        using Turn turn = collectives.Begin(CollectiveKind.ScatterObjects, isBlocking, root);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] lengths = [.. packed.All.Select(LengthOf)], length = [0];
        await Scatters.Equal(team, UserBuffer.Of(lengths), UserBuffer.Of(length), root).ConfigureAwait(false);

        Blocks blocks = BlocksOf(lengths);
        using Scratch all = Joined(packed, blocks), own = new(Math.Max(length[0], 0));
        await Scatters.Direct(team, new Parts(all.Buffer, blocks), own.Buffer, root).ConfigureAwait(false);
        blocks.Recycle();

        foreach (int rank in Enumerable.Range(0, lengths.Length).Where(rank => lengths[rank] == Apart && rank != root))
        {
            await LargeObject<T>.Send(packed[rank]!, piece => team.Send(piece, rank)).ConfigureAwait(false);
        }

        if (length[0] != Apart) return codec.Unpack<T>(own.Buffer, root);
        if (Rank == root) return codec.Unpack<T>(packed[root]!.Join(), root);
        using LargeObject<T> large = await ReceiveApart<T>(team, root).ConfigureAwait(false);
        return large.Unpack();
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T[]> Alltoall<T>(IReadOnlyList<T> values)
    {
        using Several<ObjectBuffer> packed = PackEach(values);
        using Turn turn = collectives.Begin(CollectiveKind.AlltoallObjects, isBlocking);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] sentLengths = [.. packed.All.Select(buffer => buffer.Length)], lengths = new long[Size];
        await Alltoalls.Equal(team, UserBuffer.Of(sentLengths), UserBuffer.Of(lengths)).ConfigureAwait(false);

        (Blocks sent, Blocks received) = (BlocksOf(sentLengths), BlocksOf(lengths));
        using Scratch outgoing = Joined(packed, sent), all = new(received.Total);
        await Alltoalls.Direct(team, new Parts(outgoing.Buffer, sent), new Parts(all.Buffer, received)).ConfigureAwait(false);
        T[] arrived = [.. Enumerable.Range(0, Size).Select(rank => codec.Unpack<T>(new Parts(all.Buffer, received)[rank], rank))];
        sent.Recycle();
        received.Recycle();
        return arrived;
    }

    private static long LengthOf(ObjectBuffer packed) => ObjectCodec.GoesInPieces(packed) ? Apart : packed.Length;

    private static Blocks BlocksOf(long[] lengths) => Blocks.OfBytes(Array.ConvertAll(lengths, length => Math.Max(length, 0)));

    private static Scratch Joined(Several<ObjectBuffer> packed, Blocks blocks)
    {
        var all = new Scratch(blocks.Total);
        for (int rank = 0; rank < blocks.Count; rank++)
        {
            if (new Parts(all.Buffer, blocks)[rank] is { Length: > 0 } part) packed[rank]!.CopyTo(part);
        }

        return all;
    }

    private Several<ObjectBuffer> PackEach<T>(IReadOnlyList<T>? values)
    {
        if (values?.Count != Size)
        {
            string why = $"needs {Size} objects, one for each rank, but got {values?.Count ?? 0}";
            throw new ArgumentException($"rank {collectives.Channel.Local.Rank}: {why}", nameof(values));
        }

        var packed = new Several<ObjectBuffer>(Size);
        try
        {
            for (int rank = 0; rank < Size; rank++) packed[rank] = codec.Pack(values[rank], isBlocking);
            return packed;
        }
        catch
        {
            packed.Dispose();
            throw;
        }
    }

    /// <summary>Null at the root, which alone has the object.</summary>
    private async ValueTask<LargeObject<T>?> BroadcastApart<T>(Team team, ObjectBuffer? packed, int root)
    {
        ValueTask Move(UserBuffer piece) => ByHost.Broadcast(team, collectives.Hosts, piece, root);

        if (packed is null) return await LargeObject<T>.Receive(codec, root, Move).ConfigureAwait(false);
        await LargeObject<T>.Send(packed, Move).ConfigureAwait(false);
        return null;
    }

    private ValueTask<LargeObject<T>> ReceiveApart<T>(Team team, int source) =>
        LargeObject<T>.Receive(codec, source, piece => team.Receive(piece, source));

    /// <summary>One thing or none for each rank.</summary>
    private sealed class Several<TItem>(int count) : IDisposable
        where TItem : class, IDisposable
    {
        private readonly TItem?[] _items = new TItem?[count];

        public IEnumerable<TItem> All => _items.OfType<TItem>();

        public TItem? this[int rank]
        {
            get => _items[rank];
            set => _items[rank] = value;
        }

        public void Dispose()
        {
            foreach (TItem? item in _items) item?.Dispose();
        }
    }
}
