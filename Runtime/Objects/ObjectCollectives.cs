using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Objects;

/// <summary>Collectives of objects: first the lengths, and then the bytes, by the algorithms of plain data.</summary>
/// <remarks>A call takes its place in the sequence before its first suspension, and after its own objects have been serialized.</remarks>
internal readonly struct ObjectCollectives(CollectiveEngine collectives, ObjectCodec codec, bool isBlocking)
{
    private int Rank => collectives.Channel.Rank;

    private int Size => collectives.Channel.Peers.Size;

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Broadcast<T>(T value, int root)
    {
        using ObjectBuffer packed = codec.Pack<T>(Rank == root ? [value] : []);
        using Turn turn = collectives.Begin(CollectiveKind.BroadcastObject, isBlocking, root);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] length = [packed.Written.Length];
        await ByHost.Broadcast(team, collectives.Hosts, UserBuffer.Of(length), root).ConfigureAwait(false);
        using var received = new Scratch(Rank == root ? 0 : length[0]);
        await ByHost.Broadcast(team, collectives.Hosts, Rank == root ? packed.Written : received.Buffer, root).ConfigureAwait(false);
        return Rank == root ? value : codec.Unpack<T>(received.Buffer, root);
    }

    /// <summary>To every rank when the root is null.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T[]> Gather<T>(T value, int? root)
    {
        using ObjectBuffer packed = codec.Pack<T>([value]);
        using Turn turn = collectives.Begin(root is null ? CollectiveKind.AllgatherObjects : CollectiveKind.GatherObjects, isBlocking, root ?? 0);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] own = [packed.Written.Length], lengths = new long[(root ?? Rank) == Rank ? Size : 0];
        if (root is null) await ByHost.Allgather(team, collectives.Hosts, UserBuffer.Of(own), new Parts(UserBuffer.Of(lengths), Size)).ConfigureAwait(false);
        else await Gathers.Equal(team, UserBuffer.Of(own), UserBuffer.Of(lengths), root.Value).ConfigureAwait(false);
        Blocks blocks = Blocks.OfBytes(lengths);
        using var all = new Scratch(blocks.Total);
        if (root is null) await ByHost.Allgather(team, collectives.Hosts, packed.Written, new Parts(all.Buffer, blocks)).ConfigureAwait(false);
        else await Gathers.Direct(team, packed.Written, new Parts(all.Buffer, blocks), root.Value).ConfigureAwait(false);
        return UnpackEach<T>(all.Buffer, blocks);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T> Scatter<T>(IReadOnlyList<T>? values, int root)
    {
        Blocks blocks = Blocks.Empty();
        using ObjectBuffer packed = codec.Pack<T>(Rank == root ? OneForEach(values) : [], blocks);
        using Turn turn = collectives.Begin(CollectiveKind.ScatterObjects, isBlocking, root);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] length = [0];
        await Scatters.Equal(team, UserBuffer.Of(blocks.Lengths()), UserBuffer.Of(length), root).ConfigureAwait(false);
        using var own = new Scratch(length[0]);
        await Scatters.Direct(team, new Parts(packed.Written, blocks), own.Buffer, root).ConfigureAwait(false);
        blocks.Recycle();
        return codec.Unpack<T>(own.Buffer, root);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    public async ValueTask<T[]> Alltoall<T>(IReadOnlyList<T> values)
    {
        Blocks sent = Blocks.Empty();
        using ObjectBuffer packed = codec.Pack<T>(OneForEach(values), sent);
        using Turn turn = collectives.Begin(CollectiveKind.AlltoallObjects, isBlocking);
        Team team = await turn.Take().ConfigureAwait(false);
        long[] lengths = new long[Size];
        await Alltoalls.Equal(team, UserBuffer.Of(sent.Lengths()), UserBuffer.Of(lengths)).ConfigureAwait(false);
        Blocks received = Blocks.OfBytes(lengths);
        using var all = new Scratch(received.Total);
        await Alltoalls.Direct(team, new Parts(packed.Written, sent), new Parts(all.Buffer, received)).ConfigureAwait(false);
        sent.Recycle();
        return UnpackEach<T>(all.Buffer, received);
    }

    private T[] OneForEach<T>(IReadOnlyList<T>? values) =>
        values?.Count == Size ? [.. values] : throw new ArgumentException($"rank {collectives.Channel.Local.Rank}: needs {Size} objects, one for each rank, but got {values?.Count ?? 0}", nameof(values));

    private T[] UnpackEach<T>(UserBuffer all, Blocks blocks)
    {
        var values = new T[blocks.Count];
        for (int rank = 0; rank < values.Length; rank++) values[rank] = codec.Unpack<T>(new Parts(all, blocks)[rank], rank);
        blocks.Recycle();
        return values;
    }
}
