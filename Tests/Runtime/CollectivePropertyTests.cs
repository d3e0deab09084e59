using System.Numerics;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Transport.SharedMemory;

namespace Weft.Tests.Runtime;

/// <summary>Every collective against a sequential model. All ranks draw the same case from the same seed.</summary>
public sealed class CollectivePropertyTests
{
    private static readonly long[] Switches =
    [
        Alltoalls.ForwardedBytes, Gathers.TreeBytes, Allreduces.StarBytes, Allreduces.HalvingBytes, Allgathers.RingBytes,
        Reduces.SharedBytes, Desk.SlotCapacity, Scans.ChainBytes, Broadcasts.SplitBytes,
    ];

    private enum Kind
    {
        Broadcast,
        Reduce,
        Allreduce,
        ReduceScatter,
        Scan,
        ExclusiveScan,
        Gather,
        Scatter,
        Allgather,
        Alltoall,
    }

    [Test]
    public void EveryCollectiveAgreesWithTheModel([Range(1, 17)] int ranks)
    {
        var random = new Random(ranks);
        int[]? hosts = (ranks % 3) switch
        {
            0 => null,
            1 => [.. Enumerable.Range(0, ranks).Select(rank => rank / 3)],
            _ => [.. Enumerable.Range(0, ranks).Select(_ => random.Next(3))],
        };
        (Setup.Default with { Hosts = ranks > 13 ? null : hosts }).Run(ranks, all =>
        {
            // With no desk to lease, even one host uses messages.
            if (ranks is 6 or 9 or 14 or 17) all.Core.Desks!.Close();
            using Communicator world = all.Duplicate();
            // Either algorithm must run, whatever this machine has.
            world.Channel.Local.Placement.SharedCores = ranks % 2 == 0 ? 1 : int.MaxValue;
            foreach ((Kind kind, int bytes, int seed) in Cases(ranks))
            {
                if (seed % 3 == 0) new Trial<byte>(world, kind, bytes, seed, number => (byte)number, (left, right) => (byte)(left ^ right), Op.Xor).Run();
                else if (seed % 3 == 1) new Trial<double>(world, kind, bytes / 8, seed, number => number % 1000, (left, right) => left + right, Op.Sum).Run();
                else new Trial<Affine>(world, kind, bytes / 12, seed, number => new Affine(number | 1, number >> 3, 1), Affine.Then, null).Run();
            }
        });
    }

    [Test]
    public void BuiltInOperationsCoverEveryKindOfNumber([Values(3, 40)] int count) => Setup.Default.Run(3, world =>
    {
        void Check<T>(Func<int, T> own, Op op, T expected)
            where T : unmanaged
        {
            T[] values = [.. Enumerable.Repeat(own(world.Rank), count)];
            world.Allreduce<T>(values, values, op);
            Assert.That(values, Is.All.EqualTo(expected), $"{op} of {typeof(T).Name}");
        }

        Check(rank => (Half)(rank + 0.5), Op.Sum, (Half)4.5);
        Check(rank => new Complex(rank, 1), Op.Product, new Complex(-3, 1));
        Check(rank => 0.1m * (rank + 1), Op.Sum, 0.6m);
        Check(rank => rank == 1 ? float.NaN : rank, Op.Max, float.NaN);
        Check(rank => (short)(1 - rank), Op.Min, (short)-1);
        Check(rank => UInt128.One << (50 * rank), Op.Or, UInt128.One + (UInt128.One << 50) + (UInt128.One << 100));
        Check(rank => rank < 2, Op.And, false);
        Check(rank => new Located<double>(rank == 0 ? 5 : 2, 10 - rank), Op.Min, new Located<double>(2, 8));
        Check(rank => new Located<int>(rank % 2, rank), Op.Max, new Located<int>(1, 1));
    });

    [Test]
    public void AFloatingPointSumHasTheSameBitsOnEveryRankAndRun([Values(5, 20_000)] int count, [Values] bool hasHosts)
    {
        var digests = new HashSet<string>();
        for (int run = 0; run < 3; run++)
        {
            (Setup.Default with { Hosts = hasHosts ? [0, 1, 0, 2, 1, 1] : null }).Run(6, world =>
            {
                var random = new Random(world.Rank);
                double[] values = [.. Enumerable.Range(0, count).Select(_ => Math.Pow(10, 16 * random.NextDouble()) * (random.NextDouble() - 0.5))];
                Thread.Sleep(Random.Shared.Next(3));
                world.Allreduce<double>(values, values, Op.Sum);
                lock (digests) digests.Add(string.Join(',', values.Select(BitConverter.DoubleToInt64Bits)));
            });
        }

        Assert.That(digests, Has.Count.EqualTo(1));
    }

    // A switch looks at one part or at the whole, so both fall just below and just above it.
    private static IEnumerable<(Kind, int, int)> Cases(int ranks)
    {
        var random = new Random(ranks);
        foreach (Kind kind in Enum.GetValues<Kind>())
        {
            bool hasParts = kind is Kind.ReduceScatter or >= Kind.Gather;
            long PartAt(long limit) => hasParts && limit > Gathers.TreeBytes ? limit / ranks : limit;
            long[] sizes = [0, 24, .. from limit in Switches.Distinct() from side in (int[])[-24, 24] select PartAt(limit) + side];
            foreach (long bytes in sizes.Where(size => ranks < 10 || size < 3000 || random.Next(2) == 0))
            {
                yield return (kind, (int)bytes, random.Next());
            }
        }
    }

    /// <summary>Maps x to Scale * x + Shift. Composing two does not commute, and its size is no power of two.</summary>
    private readonly record struct Affine(int Scale, int Shift, int Count)
    {
        public static Affine Then(Affine first, Affine second) =>
            new(first.Scale * second.Scale, (first.Shift * second.Scale) + second.Shift, first.Count + second.Count);
    }

    private sealed class Trial<T>(Communicator world, Kind kind, int count, int seed, Func<int, T> make, Func<T, T, T> combine, Op? op)
        where T : unmanaged
    {
        private readonly int _root = seed / 3 % world.Size, _rank = world.Rank, _size = world.Size;
        private readonly bool _isAwaited = (seed & 0x100) != 0, _isInPlace = (seed & 0x200) != 0, _varies = (seed & 0x400) != 0;

        public void Run()
        {
            int[] counts = CountsOf(0), sent = CountsOf(_rank), received = [.. Ranks.Select(rank => CountsOf(rank)[_rank])];
            (T[] data, T[] expected) = kind switch
            {
                Kind.Broadcast => (Values(_rank, 0, count), Values(_root, 0, count)),
                Kind.Reduce => (Values(_rank, 0, count), _rank == _root ? Folded(_size, 0, count) : []),
                Kind.Allreduce => (Values(_rank, 0, count), Folded(_size, 0, count)),
                Kind.Scan => (Values(_rank, 0, count), Folded(_rank + 1, 0, count)),
                Kind.ExclusiveScan => (Values(_rank, 0, count), Folded(_rank, 0, count)),
                Kind.ReduceScatter => (Values(_rank, 0, counts.Sum()), Folded(_size, counts[.._rank].Sum(), counts[_rank])),
                Kind.Gather when _rank != _root => (Values(_rank, 0, counts[_rank]), []),
                Kind.Gather or Kind.Allgather =>
                    (Values(_rank, 0, counts[_rank]), [.. Ranks.SelectMany(rank => Values(rank, 0, counts[rank]))]),
                Kind.Scatter => (_rank == _root ? Values(_root, 0, counts.Sum()) : [], Values(_root, counts[.._rank].Sum(), counts[_rank])),
                _ => (Values(_rank, 0, sent.Sum()), [.. Ranks.SelectMany(rank => Values(rank, CountsOf(rank)[.._rank].Sum(), received[rank]))]),
            };
            T[] shared = [.. data, .. new T[Math.Max(expected.Length - data.Length, 0)]];
            Memory<T> from = shared.AsMemory(0, data.Length);
            Memory<T> to = _isInPlace || kind == Kind.Broadcast
                ? shared.AsMemory(0, expected.Length)
                : new T[expected.Length];
            if (_isAwaited) Start(from, to, counts, sent, received).AsTask().Wait();
            else Call(from.Span, to.Span, counts, sent, received);
            Data.AssertSame<T>(to.Span, expected, $"{kind} of {count} {typeof(T).Name} with seed {seed} on rank {_rank}");
        }

        private IEnumerable<int> Ranks => Enumerable.Range(0, _size);

        private int[] CountsOf(int sender) =>
            [.. Ranks.Select(rank => !_varies ? count : (int)((long)count * ((seed + (3 * sender) + (7 * rank)) & 3) * 2 / 3))];

        private T[] Values(int rank, int first, int length)
        {
            var values = new T[length];
            for (int i = 0; i < length; i++) values[i] = make(((first + i) * 7919) + (rank * 104_729) + (seed & 0xFFFF));
            return values;
        }

        private T[] Folded(int ranks, int first, int length)
        {
            T[] sum = ranks == 0 ? new T[length] : Values(0, first, length);
            for (int rank = 1; rank < ranks; rank++)
            {
                T[] next = Values(rank, first, length);
                for (int i = 0; i < length; i++) sum[i] = combine(sum[i], next[i]);
            }

            return sum;
        }

        private void Call(Span<T> data, Span<T> result, int[] counts, int[] sent, int[] received)
        {
            switch (kind)
            {
                case Kind.Broadcast: world.Broadcast(result, _root); break;
                case Kind.Reduce when op is { } known: world.Reduce(data, result, known, _root); break;
                case Kind.Reduce: world.Reduce(data, result, combine, _root); break;
                case Kind.Allreduce when op is { } known: world.Allreduce(data, result, known); break;
                case Kind.Allreduce: world.Allreduce(data, result, combine); break;
                case Kind.ReduceScatter when op is { } known: world.ReduceScatter(data, result, counts, known); break;
                case Kind.ReduceScatter: world.ReduceScatter(data, result, counts, combine); break;
                case Kind.Scan when op is { } known: world.Scan(data, result, known); break;
                case Kind.Scan: world.Scan(data, result, combine); break;
                case Kind.ExclusiveScan when op is { } known: world.ExclusiveScan(data, result, known); break;
                case Kind.ExclusiveScan: world.ExclusiveScan(data, result, combine); break;
                case Kind.Gather when _varies: world.Gather(data, result, counts, _root); break;
                case Kind.Gather: world.Gather(data, result, _root); break;
                case Kind.Scatter when _varies: world.Scatter(data, result, counts, _root); break;
                case Kind.Scatter: world.Scatter(data, result, _root); break;
                case Kind.Allgather when _varies: world.Allgather(data, result, counts); break;
                case Kind.Allgather: world.Allgather(data, result); break;
                case Kind.Alltoall when _varies: world.Alltoall(data, result, sent, received); break;
                default: world.Alltoall(data, result); break;
            }
        }

        private ValueTask Start(ReadOnlyMemory<T> data, Memory<T> result, int[] counts, int[] sent, int[] received) => kind switch
        {
            Kind.Broadcast => world.BroadcastAsync(result, _root),
            Kind.Reduce => op is { } known ? world.ReduceAsync(data, result, known, _root) : world.ReduceAsync(data, result, combine, _root),
            Kind.Allreduce => op is { } known ? world.AllreduceAsync(data, result, known) : world.AllreduceAsync(data, result, combine),
            Kind.ReduceScatter => op is { } known ? world.ReduceScatterAsync(data, result, counts, known) : world.ReduceScatterAsync(data, result, counts, combine),
            Kind.Scan => op is { } known ? world.ScanAsync(data, result, known) : world.ScanAsync(data, result, combine),
            Kind.ExclusiveScan => op is { } known ? world.ExclusiveScanAsync(data, result, known) : world.ExclusiveScanAsync(data, result, combine),
            Kind.Gather => _varies ? world.GatherAsync(data, result, counts, _root) : world.GatherAsync(data, result, _root),
            Kind.Scatter => _varies ? world.ScatterAsync(data, result, counts, _root) : world.ScatterAsync(data, result, _root),
            Kind.Allgather => _varies ? world.AllgatherAsync(data, result, counts) : world.AllgatherAsync(data, result),
            _ => _varies ? world.AlltoallAsync(data, result, sent, received) : world.AlltoallAsync(data, result),
        };
    }
}
