using System.Diagnostics;
using Weft.Runtime.Windows.Locks;

namespace Weft.Bench;

/// <summary>A scheme as the lock cases name it.</summary>
internal enum Scheme
{
    Auto = PassiveSync.Auto,
    BestEffort = PassiveSync.BestEffort,
    WriterPreference = PassiveSync.WriterPreference,
    Message = PassiveSync.Message,
    DeferredMessage = PassiveSync.DeferredMessage,
    BestEffortWithoutBackoff,
}

/// <summary>Windows. In the cases that move data, rank 0 is the origin and flushes after each burst.</summary>
internal static class OneSided
{
    private const int Burst = PointToPoint.Window;

    public static double PutLatency(Harness harness, int bytes) => 1e6 * Put(harness, bytes, burst: 1, threads: 1);

    public static double PutBandwidth(Harness harness, int bytes) => (double)bytes * Burst / Put(harness, bytes, Burst, threads: 1) / 1e6;

    public static double PutRate(Harness harness, int threads) =>
        (double)threads * Burst / Put(harness, harness.Bytes, Burst, threads) / 1e6;

    public static double GetLatency(Harness harness, int bytes) => 1e6 * Get(harness, bytes, burst: 1);

    public static double GetBandwidth(Harness harness, int bytes) => (double)bytes * Burst / Get(harness, bytes, Burst) / 1e6;

    public static double AtomicLatency(Harness harness, int bytes) => 1e6 * Add(harness, bytes, fetches: true);

    public static double AtomicBandwidth(Harness harness, int bytes) => (double)bytes * Burst / Add(harness, bytes, fetches: false) / 1e6;

    /// <summary>Every rank locks each in turn, half the time exclusively, and gets one value.</summary>
    public static double Lock(Harness harness, int bytes)
    {
        using Window<byte> window = Allocate<byte>(harness, bytes);
        byte[] buffer = Harness.Pattern(bytes, 0);
        double seconds = harness.Seconds(repetitions =>
        {
            for (int i = 0, size = harness.World.Size; i < repetitions; i++)
            {
                using (window.Lock(i % size, (i & 2) != 0 ? LockKind.Shared : LockKind.Exclusive)) window.Get(buffer, i % size, 0);
            }
        });
        Harness.Check(!buffer.AsSpan().ContainsAnyExcept((byte)0));
        return 1e6 * seconds;
    }

    /// <summary>Every rank locks and unlocks ranks at random, with no access between.</summary>
    public static double LockQuartiles(Harness harness, int percent)
    {
        using Window<byte> window = Allocate<byte>(harness, 1);
        var random = new Random(harness.World.Rank);
        return harness.MedianOfEach(
            () => window.Lock(random.Next(harness.World.Size), random.Next(100) < percent ? LockKind.Exclusive : LockKind.Shared).Dispose());
    }

    /// <summary>Rank 0 writes to its window while the others keep reading it, each holding its lock that long.</summary>
    public static double WriterAmongReaders(Harness harness, int microseconds)
    {
        using Window<long> window = Allocate<long>(harness, 1);
        using Communicator writer = harness.World.Split(harness.World.Rank);
        void Write(long value)
        {
            using (window.Lock(0, LockKind.Exclusive)) window.Put([value], 0, 0);
        }

        if (harness.World.Rank == 0)
        {
            double median = harness.MedianOfEach(() => Write(0), writer, between: () => Compute(2 * microseconds));
            Write(1);
            return median;
        }

        // The readers pause now and then, so that a writer that they starve still ends.
        for ((long[] value, long start) = ([0], Stopwatch.GetTimestamp()); value[0] == 0;)
        {
            using (window.Lock(0, LockKind.Shared))
            {
                window.Get(value, 0, 0);
                Compute(microseconds);
            }

            if (Stopwatch.GetElapsedTime(start).Milliseconds % 200 > 190) Thread.Sleep(10);
        }

        return 0;
    }

    private static void Compute(int microseconds)
    {
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start).TotalMicroseconds < microseconds;) Thread.Yield();
    }

    private static Window<T> Allocate<T>(Harness harness, long count)
        where T : unmanaged
    {
        Scheme scheme = harness.Variant(Scheme.Auto);
        Window<T> window = harness.World.AllocateWindow<T>(
            count, scheme == Scheme.BestEffortWithoutBackoff ? PassiveSync.BestEffort : (PassiveSync)scheme);
        if (scheme == Scheme.BestEffortWithoutBackoff) ((BestEffortLock)window.Core.Epochs.Scheme).BacksOff = false;
        return window;
    }

    private static double Timed<T>(Harness harness, Window<T> window, Action<int> body)
        where T : unmanaged => harness.Seconds(repetitions =>
        {
            if (harness.World.Rank != 0) return;
            using (window.Lock(1, LockKind.Shared)) body(repetitions);
        });

    private static double Put(Harness harness, int bytes, int burst, int threads)
    {
        using Window<byte> window = Allocate<byte>(harness, (long)bytes * threads);
        byte[] data = Harness.Pattern(bytes, 0);
        void Stream(int thread, int repetitions)
        {
            for (int i = 0; i < repetitions; i++)
            {
                for (int j = 0; j < burst; j++) window.Put(data, 1, (long)thread * bytes);
                window.Flush(1);
            }
        }

        Action<int> body = threads == 1
            ? repetitions => Stream(0, repetitions)
            : repetitions => Threaded.OnThreads(threads, thread => Stream(thread, repetitions));
        double seconds = Timed(harness, window, body);
        Harness.Check(harness.World.Rank == 0 || (window.Local.StartsWith(data) && window.Local.EndsWith(data)));
        return seconds;
    }

    private static double Get(Harness harness, int bytes, int burst)
    {
        using Window<byte> window = Allocate<byte>(harness, bytes);
        Harness.Pattern(bytes, 1).CopyTo(window.Local);
        byte[] buffer = new byte[bytes];
        double seconds = Timed(harness, window, repetitions =>
        {
            var requests = new Request[burst - 1];
            for (int i = 0; i < repetitions; i++)
            {
                foreach (ref Request request in requests.AsSpan()) request = window.StartGet(buffer, 1, 0);
                window.Get(buffer, 1, 0);
                Request.WaitAll(requests);
            }
        });
        Harness.Check(harness.World.Rank == 1 || window.Local.SequenceEqual(buffer));
        return seconds;
    }

    private static double Add(Harness harness, int bytes, bool fetches)
    {
        long[] ones = [.. Enumerable.Repeat(1L, Math.Max(bytes / sizeof(long), 1))], old = new long[ones.Length];
        using Window<long> window = Allocate<long>(harness, ones.Length);
        long added = 0;
        double seconds = Timed(harness, window, repetitions =>
        {
            for (int i = 0; i < repetitions; i++, added += fetches ? 1 : Burst)
            {
                if (fetches) window.GetAccumulate(ones, old, 1, 0, Op.Sum);
                for (int j = 0; !fetches && j < Burst; j++) window.Accumulate(ones, 1, 0, Op.Sum);
                if (!fetches) window.Flush(1);
            }
        });
        added = harness.World.Broadcast(added, 0);
        Harness.Check(harness.World.Rank == 0 || !window.Local.ContainsAnyExcept(added));
        return seconds;
    }
}
