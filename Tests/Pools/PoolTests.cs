using System.Collections.Concurrent;

namespace Weft.Tests.Pools;

public sealed class PoolTests
{
    [Test]
    public void AnExceptionThatPassesThroughDisposeCancelsWhatWaits()
    {
        using var hasThrown = new ManualResetEventSlim();
        Setup.Default.Run(2, world =>
        {
            Task<bool>[] tasks = [];
            void Lead()
            {
                using WorkerPool<int, bool>? pool = world.CreatePool((int _) => hasThrown.Wait(Threads.Patience));
                if (pool is null) return;
                tasks = [.. Enumerable.Range(0, 100).Select(item => pool.Submit(item))];
                _ = tasks[^1].ContinueWith(_ => hasThrown.Set(), TaskScheduler.Default);
                throw new FormatException();
            }

            if (world.Rank == 1) Lead();
            else Assert.Throws<FormatException>(Lead);
            if (world.Rank == 0) Assert.That((tasks[0].Result, tasks[^1].IsCanceled), Is.EqualTo((true, true)));
        });
    }

    [Test]
    public void AsyncWorkIsRefused() => Setup.Default.Run(1, world =>
        Assert.That(() => world.CreatePool((int item) => Task.FromResult(item)), Throws.ArgumentException.With.Message.Contains("not a task")));

    // Each model and each transport once, since a pool only sends and receives.
    private static IEnumerable<Setup> Setups =>
    [
        .. Enum.GetValues<ThreadModel>().Select(
            model => ((int)model % 2 == 0 ? Setup.Default : Setup.Tcp) with { Model = model, Vnis = 2 }),
        Setup.Transports.ElementAt(2), Setup.Default with { IsChecked = true },
    ];

    [Test]
    public void ItemsOfAnySizeComeFromAnyThreadAndAreCapturedAtOnce([ValueSource(nameof(Setups))] Setup setup) => setup.Run(3, world =>
    {
        using WorkerPool<int[], int[]>? pool = world.CreatePool((int[] item) => Array.ConvertAll(item, value => -value), root: 1);
        Assert.That(pool is null, Is.EqualTo(world.Rank != 1));
        if (pool is null) return;
        Threads.Run(2, thread =>
        {
            int[] lengths = [.. Enumerable.Range(0, 60).Select(index => index switch { 20 => 300_000, 40 => 14_000, _ => index + thread })];
            Task<int[]>[] tasks = Array.ConvertAll(lengths, length =>
            {
                int[] item = [.. Enumerable.Repeat(length, length)];
                Task<int[]> task = pool.Submit(item);
                Array.Clear(item);
                return task;
            });
            foreach ((int length, Task<int[]> task) in lengths.Zip(tasks))
            {
                Assert.That(task.Result.Count(value => value == -length), Is.EqualTo(length));
            }

        });
    });

    [Test]
    public void AFailureTouchesOnlyItsOwnTask([Values(1, 2)] int ranks) => Setup.Default.Run(ranks, world =>
    {
        using Communicator reversed = world.Split(0, -world.Rank);
        using Communicator strict = reversed.Duplicate(CommunicatorHints.NoWildcards);
        strict.Revoke();
        using WorkerPool<object, object>? pool = strict.CreatePool<object, object>(Work);
        if (pool is null) return;
        WorkFailedException Failure(object item) => Assert.ThrowsAsync<WorkFailedException>(() => pool.Submit(item))!;
        WorkFailedException thrown = Failure("throw");
        Assert.That(thrown.Rank, Is.EqualTo(ranks - 1));
        Assert.That(
            thrown.Message,
            Does.StartWith($"rank {ranks - 1} threw").And.Contain("FormatException: no good").And.Contain(nameof(Work)));
        Assert.That(Failure("delegate").Message, Does.Contain($"rank {ranks - 1}: cannot serialize"));
        Assert.That(Failure("fragile").Message, Does.Contain("it broke"));
        Assert.That(Failure("greedy").InnerException, Is.InstanceOf<OutOfMemoryException>());
        Assert.That(Failure(new Fragile()).Message, Does.Contain("it broke"));
        Assert.That(pool.Submit(new Action(() => { })).Exception?.InnerException?.Message, Does.Contain("cannot serialize"));
        Assert.That(pool.Submit("fine").Result, Is.EqualTo("fine"));
    });

    [Test]
    public void ACancelledItemNeverRunsAndDisposeWaitsForTheRest([Values(1, 2)] int ranks)
    {
        using var gate = new ManualResetEventSlim();
        ConcurrentQueue<int> run = [];
        Setup.Default.Run(ranks, world =>
        {
            using WorkerPool<int, bool>? pool = world.CreatePool((int item) =>
            {
                run.Enqueue(item);
                return gate.Wait(Threads.Patience);
            });
            if (pool is null) return;
            using var source = new CancellationTokenSource();
            Task<bool> running = pool.Submit(0, source.Token);
            Threads.Until(() => !run.IsEmpty);
            Task<bool>[] later = [pool.Submit(1, source.Token), pool.Submit(2)];
            source.Cancel();
            Assert.That(later[0].IsCanceled && pool.Submit(3, source.Token).IsCanceled);

            Task disposing = pool.DisposeAsync().AsTask();
            Assert.Throws<ObjectDisposedException>(() => pool.Submit(4));
            Assert.That(disposing.IsCompleted, Is.False);
            gate.Set();
            Threads.Finish(disposing);
            Assert.That(running.IsCompletedSuccessfully && later[1].IsCompletedSuccessfully);
        });
        Assert.That(run, Is.EqualTo((int[])[0, 2]));
    }

    [Test]
    public void ALongItemHoldsNoOtherBack([ValueSource(nameof(Setups))] Setup setup)
    {
        const int Items = 20;
        using ManualResetEventSlim allSubmitted = new(), othersDone = new();
        setup.Run(3, world =>
        {
            using WorkerPool<int, bool>? pool =
                world.CreatePool((int item) => (item == 0 ? othersDone : allSubmitted).Wait(Threads.Patience));
            if (pool is null) return;
            Task<bool>[] tasks = [.. Enumerable.Range(0, Items).Select(item => pool.Submit(item))];
            allSubmitted.Set();
            Threads.Finish(tasks[1..]);
            Assert.That(tasks[0].IsCompleted, Is.False);
            othersDone.Set();
        });
    }

    [Test]
    public void ContinuationsMayBlockSubmitAndRaceWithDispose() => Setup.Default.RunAsync(3, async world =>
    {
        WorkerPool<int, int>? pool = await world.CreatePoolAsync((int item) => item + 1);
        if (pool is null) return;
        const TaskContinuationOptions Inline = TaskContinuationOptions.ExecuteSynchronously;
        Assert.That(
            await pool.Submit(0).ContinueWith(first => pool.Submit(first.Result).Result, default, Inline, TaskScheduler.Default),
            Is.EqualTo(2));

        ConcurrentQueue<Task<int>> accepted = [];
        Task submitting = Threads.Start(() => Assert.Throws<ObjectDisposedException>(() =>
        {
            while (true) accepted.Enqueue(pool.Submit(accepted.Count));
        }));
        Threads.Until(() => accepted.Count > 1000);
        await pool.DisposeAsync();
        await submitting;
        Assert.That(accepted.Index().All(entry => entry.Item.IsCompletedSuccessfully && entry.Item.Result == entry.Index + 1));
    });

    [Test]
    public void BadArgumentsAreRefusedOnEveryRank() => Setup.Default.Run(3, world =>
    {
        Assert.Throws<ArgumentNullException>(() => world.CreatePool<int, int>(null!));
        Assert.Throws<ArgumentOutOfRangeException>(() => world.CreatePool((int item) => item, root: 3));
        Assert.That(
            () => world.CreatePool((int item) => item, root: world.Rank / 2),
            Throws.TypeOf<MpiException>().With.Message.Contains("disagree on the root"));
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(3));
    });

    [Test]
    public void ARootThatLeavesFailsItsTasksAndEndsItsWorkers([Values(1, 2)] int ranks)
    {
        Task<int>[] tasks = [];
        using var submitted = new ManualResetEventSlim();
        var warnings = new Warnings();
        (Setup.Default with { Logging = warnings }).Run(ranks, world =>
        {
            int Work(int item)
            {
                submitted.Wait();
                Threads.Until(() => tasks.All(task => task.IsCompleted));
                return item;
            }

            if (world.Rank > 0)
            {
                Assert.That(Assert.Throws<RankFailedException>(() => world.CreatePool<int, int>(Work))!.Rank, Is.Zero);
                return;
            }

            WorkerPool<int, int> pool = world.CreatePool<int, int>(Work)!;
            tasks = [.. Enumerable.Range(0, 5).Select(item => pool.Submit(item))];
            submitted.Set();
        });
        foreach (Task task in tasks)
        {
            Assert.That(
                () => task.Wait(Threads.Patience),
                Throws.InnerException.Message.Contains("while its pool was open"));
        }

        Assert.That(warnings.All, Has.Length.EqualTo(1).And.All.EndsWith("but a WorkerPool was not disposed of"));
    }

    [Test]
    public void ChecksNameAPoolThatWasLeftOpen() => Assert.That(
        () => (Setup.Default with { IsChecked = true }).Run(1, world => world.CreatePool((int item) => item)),
        Throws.Exception.With.Message.Contains("but a WorkerPool was not disposed of"));

    [Test]
    public void MapMovesLargeItemsAndResultsAndEndsAtOneThatCannotTravel([ValueSource(nameof(Setups))] Setup setup) => setup.Run(3, world =>
    {
        int[][] items = [.. Enumerable.Range(0, 40).Select(index => Enumerable.Repeat(index, index % 3 == 0 ? 1 : 50_000).ToArray())];
        int[][] results = world.Map(items, item => item);
        if (world.Rank == 0) Assert.That(items.Zip(results).Count(pair => pair.First.AsSpan().SequenceEqual(pair.Second)), Is.EqualTo(40));

        object[] spoilt = [.. items[..9], new Action(() => { }), .. items];
        if (world.Rank == 0) Assert.That(() => world.Map(spoilt, item => item), Throws.Exception.With.Message.Contains("cannot serialize"));
        else world.Map(spoilt, item => item);
    });

    private static object Work(object item) => item switch
    {
        "throw" => throw new FormatException("no good"),
        "delegate" => new Action(() => { }),
        "fragile" => new Fragile(),
        "greedy" => new Greedy(),
        _ => item,
    };

    private sealed class Greedy : System.Runtime.Serialization.IDeserializationCallback
    {
        public void OnDeserialization(object? sender) => throw new InsufficientMemoryException();
    }

    private sealed class Fragile : System.Runtime.Serialization.IDeserializationCallback
    {
        public void OnDeserialization(object? sender) => throw new InvalidDataException("it broke");
    }
}
