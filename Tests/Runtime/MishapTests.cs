using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Weft.Runtime.Words;

namespace Weft.Tests.Runtime;

/// <summary>After an interrupt, exhaustion or misuse, every other call still works, and no memory is used late.</summary>
public sealed class MishapTests
{
    public static IEnumerable<Setup> ModelsAndLocks => Setup.All.Where(setup => setup.Provider is null);

    public static IEnumerable<Setup> Setups => [Setup.Default, Setup.Tcp];

    [Test]
    public void AnInterruptEndsNoCallAndIsKeptForTheProgram([ValueSource(nameof(ModelsAndLocks))] Setup setup) => setup.Run(1, world =>
    {
        using var isHeld = new ManualResetEventSlim();
        Task holder = Threads.Start(() => world.Channel.Vni.Call(() =>
        {
            isHeld.Set();
            Thread.Sleep(30);
        }));
        isHeld.Wait();
        Task interrupted = Threads.Start(() =>
        {
            Thread.CurrentThread.Interrupt();
            world.Send(1, 0, 1);
            Assert.That(world.Receive<int>(0, 2), Is.EqualTo(2));
            Assert.That(world.Allreduce(3, Op.Sum), Is.EqualTo(3));
            Assert.Throws<ThreadInterruptedException>(static () => Thread.Sleep(10));
        });
        Assert.That(world.Receive<int>(0, 1), Is.EqualTo(1));
        Thread.Sleep(10);
        world.Send(2, 0, 2);
        Threads.Finish(holder, interrupted);
    });

    [Test]
    public void AnInterruptInsideASerializerIsKeptToo() => Setup.Default.Run(1, world =>
    {
        using Communicator own = world.WithSerializer(new WaitingSerializer());
        Thread.CurrentThread.Interrupt();
        Assert.That(own.ScatterObject([7], 0), Is.EqualTo(7));
        Assert.Throws<ThreadInterruptedException>(static () => Thread.Sleep(10));
    });

    [Test]
    public void ACallAfterTheRankHasLeftThrows([Values] ThreadModel model)
    {
        (Communicator world, Window<int> window) = (null!, null!);
        (Setup.Default with { Model = model }).Run(1, own => (world, window) = (own, own.AllocateWindow<int>(1)));
        Action[] calls =
        [
            () => world.Send(1, 0),
            () => world.Receive<int>(0),
            () => world.TryProbe(0, 0, out _),
            () => world.StartSend(new byte[Data.Large], 0).Wait(),
            () => world.ReceiveAsync<int>(0).AsTask().GetAwaiter().GetResult(),
            () => window.Lock(0, LockKind.Shared),
        ];
        Threads.Run(calls.Length, index => Assert.That(calls[index], Throws.TypeOf<ObjectDisposedException>(), $"call {index}"));
    }

    [Test]
    public void AskingAnUnfinishedTaskForItsResultBlocks([ValueSource(nameof(Setups))] Setup setup) => setup.Run(2, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1);
        Assert.That(Late(() => world.AllreduceAsync(1, Op.Sum)), Is.EqualTo(2));
        Assert.That(Late(() => world.BroadcastAsync(world.Rank, 1)), Is.EqualTo(1));
        Assert.That(Late(() => world.AllgatherAsync(world.Rank)), Is.EqualTo(new[] { 0, 1 }));
        Assert.That(Late(() => world.BroadcastObjectAsync($"{world.Rank}", 1)), Is.EqualTo("1"));
        Assert.That(Late(() => world.SplitAsync(0)).Size, Is.EqualTo(2));
        Assert.That(Late(() => world.AllreduceAsync(10, Op.Sum)), Is.EqualTo(20));

        T Late<T>(Func<ValueTask<T>> start)
        {
            if (world.Rank == 1) Thread.Sleep(30);
#pragma warning disable CA2012 // People do it all the same.
            return start().GetAwaiter().GetResult();
#pragma warning restore CA2012
        }
    });

    [Test]
    public void AContextThatRefusesOneAwaitHarmsNoOtherCall() => Setup.Default.Run(1, world =>
    {
        var refusing = new RefusingContext();
        SynchronizationContext.SetSynchronizationContext(refusing);
        Task<int> abandoned = Await(world.ReceiveAsync<int>(0, 1));
        SynchronizationContext.SetSynchronizationContext(null);
        byte[] buffer = new byte[Data.Large];
        world.Send(1, 0, 1);
        world.SendReceive<byte>(Data.Bytes(Data.Large), 0, buffer, 0);
        Data.AssertSame<byte>(buffer, Data.Bytes(Data.Large));
        Threads.Until(() => refusing.WasAsked, "the refusal");
        Assert.That(abandoned.IsCompleted, Is.False);

        static async Task<int> Await(ValueTask<int> receive) => await receive;
    });

    [Test]
    public void RunningOutOfStacksLeavesAWindowsLockUsable([ValueSource(nameof(Setups))] Setup setup, [Values] PassiveSync sync) =>
        setup.Run(2, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            using var scheduler = new FiberScheduler(1) { MaxStacks = 8 };
            (int entered, int refused) = (0, 0);
            scheduler.Spawn(() => Array.ForEach(new int[30], _ => scheduler.Spawn(Increment)), FiberKind.RunToCompletion);
            scheduler.WaitAll();
            Assert.That((entered + refused, entered > 0), Is.EqualTo((30, true)));
            int total = world.Allreduce(entered, Op.Sum);
            using (window.Lock(0, LockKind.Exclusive)) Assert.That(window.FetchAndOp(0, 0, 0, Op.NoOp), Is.EqualTo(total));

            async ValueTask Increment()
            {
                try
                {
                    using (window.Lock(0, LockKind.Exclusive))
                    {
                        int before = await window.FetchAndOpAsync(0, 0, 0, Op.NoOp);
                        await Fiber.YieldAsync();
                        await window.PutAsync(new[] { before + 1 }, 0, 0);
                        entered++;
                    }
                }
                catch (InvalidOperationException error) when (error.Message.Contains("Out of fiber stacks", StringComparison.Ordinal))
                {
                    refused++;
                }
            }
        });

    [Test]
    public void ARefusedWaitKeepsItsRequests() => Setup.Default.Run(1, world =>
    {
        using var scheduler = new FiberScheduler(1);
        int[] cell = new int[1];
        Request[] requests = [world.StartReceive(cell, 0)];
        Assert.That(scheduler.Spawn(() => Request.WaitAll(requests), FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
        Assert.That(
            scheduler.Spawn(() => Request.WaitAny(requests, out _), FiberKind.RunToCompletion).Join,
            Throws.InvalidOperationException);
        Assert.That(Request.TestAll(requests), Is.False);
        world.Send(4, 0);
        Request.WaitAll(requests);
        Assert.That(cell[0], Is.EqualTo(4));
    });

    [Test]
    public void NoAccessWritesAfterItsWindowHasBeenDisposedOf([Values] bool accumulates) => Setup.Default.Run(1, world =>
    {
        float[] memory = new float[1 << 22], ones = new float[memory.Length];
        Array.Fill(ones, 1);
        Window<float> window = world.CreateWindow(memory);
        window.Fence();
        Task writer = Threads.Start(() => Assert.That(WriteForEver, Throws.TypeOf<ObjectDisposedException>()));
        Threads.Until(() => Volatile.Read(ref memory[0]) != 0);
        window.Dispose();
        for (int i = memory.Length - 1; i >= 0; i--) memory[i] = 0;
        Threads.Finish(writer);
        Assert.That(memory.AsSpan().ContainsAnyExcept(0), Is.False);

        void WriteForEver()
        {
            while (true)
            {
                if (accumulates) window.Accumulate(ones, 0, 0, Op.Sum);
                else window.Put(ones, 0, 0);
            }
        }
    });

    [Test]
    public void FencesThatHaveStartedOutlastTheirWindow([ValueSource(nameof(Setups))] Setup setup) => setup.RunAsync(2, async world =>
    {
        for (int round = 0; round < 20; round++)
        {
            int[] memory = new int[1];
            Window<int> window = world.CreateWindow(memory);
            window.Fence();
            if (world.Rank == 0) window.Put([7], 1, 0);
            Task[] fences = [.. Enumerable.Range(0, 4).Select(_ => window.FenceAsync().AsTask())];
            window.Dispose();
            await Task.WhenAll(fences);
            Assert.That(memory[0], Is.EqualTo(7 * world.Rank));
        }
    });

    [Test]
    public void ALockThatPassesToAnAbandonedWaiterHangsNobody(
        [Values(PassiveSync.Message, PassiveSync.WriterPreference)] PassiveSync sync) =>
        Setup.Default.Run(2, world =>
        {
            using Window<int> window = world.AllocateWindow<int>(1, sync);
            Epoch held = world.Rank == 1 ? window.Lock(1, LockKind.Exclusive) : default;
            world.Barrier();
            if (world.Rank == 1)
            {
                using (held) world.Receive<int>(0);
                Assert.That(LockForEver, Throws.TypeOf<RankFailedException>());
                return;
            }

            // A contender is counted before it joins the queue, and one that never joins is passed nothing.
            long LastInQueue() => window.Core.TargetAt(1).Update(Weft.Runtime.Windows.ControlBlock.WriterTail, Op.Sum, 0);
            long holder = LastInQueue();
            Task waiter = Threads.Start(() => Assert.That(LockForEver, Throws.Exception));
            Threads.Until(() => sync == PassiveSync.Message ? window.Core.TargetAt(1).Contenders > 0 : LastInQueue() != holder);
            window.Dispose();
            world.Send(0, 1);
            Threads.Finish(waiter);

            void LockForEver()
            {
                while (true) window.Lock(1, LockKind.Exclusive).Dispose();
            }
        });

    [Test]
    public void ARefusedStartOrWaitCanBeMadeAgain() => Setup.Default.Run(2, world =>
    {
        using Window<int> window = world.AllocateWindow<int>(1);
        using var scheduler = new FiberScheduler(1);
        if (world.Rank == 0)
        {
            window.Post(0, 1);
            Assert.That(scheduler.Spawn(() => window.Start(0, 1), FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
            Assert.That(() => window.Put([1], 0, 0), Throws.InvalidOperationException.With.Message.Contains("outside an epoch"));
            Assert.That(scheduler.Spawn(window.Wait, FiberKind.RunToCompletion).Join, Throws.InvalidOperationException);
        }

        world.Barrier();
        if (world.Rank == 1) window.Post(0, 1);
        window.Start(0, 1);
        window.Put([5], 1 - world.Rank, 0);
        window.Complete();
        window.Wait();
        Assert.That(window.Local[0], Is.EqualTo(5));
    });

    [Test]
    public void ANewWindowNeverGetsTheAddressesOfADisposedOne() => Setup.Default.Run(1, world =>
    {
        var seen = new HashSet<nint>();
        for (int i = 0; i < 20; i++)
        {
            using Window<byte> window = world.AllocateWindow<byte>(256 << 20);
            Assert.That(seen.Add(Unsafe.ByteOffset(ref Unsafe.NullRef<byte>(), ref window.Local[0])));
        }
    });

    [Test]
    public void OnlyAnExceptionThatIsPassingCountsAsUnwinding()
    {
        var earlier = new Unwinding();
        try
        {
            try
            {
                throw new FormatException();
            }
            finally
            {
                Assert.That(earlier.IsCertain);
            }
        }
        catch (FormatException)
        {
            Assert.That(new Unwinding().Likely, Is.Null, "for what is made inside a handler");
        }

        Assert.That(earlier.Likely, Is.Null);
    }

    [Test]
    public void AnIdleRankDoesNotSearchWhatIsPosted() => Setup.Default.Run(2, world =>
    {
        if (world.Rank == 0)
        {
            Request wild = world.StartReceive(new int[1], Communicator.AnySource);
            // The background thread sweeps five times a second.
            Thread.Sleep(700);
            Assert.That(world.Channel.Vni.Watch.Searches, Is.Zero);
            Assert.That(wild.TryCancel());
        }

        world.Barrier();
    });

    private sealed class WaitingSerializer : IObjectSerializer
    {
        public void Serialize<T>(IBufferWriter<byte> writer, T value)
        {
            writer.Write(JsonSerializer.SerializeToUtf8Bytes(value));
            Thread.Sleep(1);
        }

        public T Deserialize<T>(ReadOnlySequence<byte> bytes)
        {
            Thread.Sleep(1);
            return JsonSerializer.Deserialize<T>(bytes.ToArray())!;
        }
    }

    private sealed class RefusingContext : SynchronizationContext
    {
        private volatile bool _wasAsked;

        public bool WasAsked => _wasAsked;

        public override void Post(SendOrPostCallback d, object? state)
        {
            _wasAsked = true;
            throw new ObjectDisposedException(nameof(RefusingContext));
        }
    }
}
