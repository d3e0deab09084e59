using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

using static Weft.Tests.ThreadSafety.CountingResource;

namespace Weft.Tests.ThreadSafety;

public sealed class GuardTests
{
    [Test]
    public void EveryOperationRunsOnceAloneAndInItsAuthorsOrder([Values] ThreadModel model)
    {
        const int Authors = 6, Each = 5000;
        var resource = new CountingResource();
        Guard guard = Create(model, resource);
        int[] next = new int[Authors];
        int inside = 0, faults = 0, total = 0;
        resource.OnPoll = () => faults += inside;
        Threads.Run(Authors + 1, author =>
        {
            while (author == Authors && Volatile.Read(ref total) < Authors * Each) Serve(guard);
            for (int i = 0; author < Authors && i < Each; i++)
            {
                int number = i;
                Post(guard, Work(() =>
                {
                    if (Interlocked.Increment(ref inside) != 1 || next[author]++ != number) faults++;
                    total++;
                    Interlocked.Decrement(ref inside);
                }));
                if (i % 16 == 0) guard.Progress(CallerThread.Current);
            }
        });
        Assert.That((faults, total), Is.EqualTo((0, Authors * Each)));
    }

    [Test]
    public void OrderSurvivesAProducerPreemptedBetweenItsSwapAndItsLink()
    {
        Guard guard = Create(ThreadModel.LockQ);
        var order = new List<string>();
        Assert.That(guard.TryEnter());
        var preempted = new HeldThread(RacePoint.QueueSwappedNotLinked, () => Post(guard, Work(() => order.Add("preempted"))));
        Threads.Run(1, _ => Post(guard, Work(() => order.Add("first"))));
        guard.Exit();
        // The lock is free and nothing can be dequeued, yet "first" happened before this.
        Post(guard, Work(() => order.Add("second")));
        preempted.Finish();
        Serve(guard);
        Assert.That(order, Is.EqualTo(new[] { "preempted", "first", "second" }));
    }

    [Test]
    public void APostNeverWaitsForTheOwnerAndATurnRunsAtMostTheLimit([Values(ThreadModel.LockQ, ThreadModel.Offload)] ThreadModel model)
    {
        Guard guard = Create(model);
        int applied = 0;
        Assert.That(guard.TryEnterToServe());
        Threads.Run(1, _ =>
        {
            for (int i = 0; i < 1500; i++) Post(guard, Work(() => applied++));
        });
        guard.Exit();
        Assert.That(applied, Is.Zero);
        Serve(guard);
        Assert.That(applied, Is.EqualTo(1024));
        Serve(guard);
        Assert.That(applied, Is.EqualTo(1500));
    }

    [Test]
    public void ACombinerRunsTheWorkBehindItOnce()
    {
        var guard = new CSyncGuard<BiasedLock>(new CountingResource());
        var ran = new List<(int Item, int Thread)>();
        var waiters = new List<Task>();
        guard.Submit(Work(() =>
        {
            foreach (int item in Enumerable.Range(0, 4))
            {
                var waiter = new HeldThread(
                    RacePoint.AboutToSleep,
                    () => guard.Submit(Work(() => ran.Add((item, Environment.CurrentManagedThreadId)))));
                waiter.Release();
                waiters.Add(waiter.Task);
            }
        }));
        Threads.Finish([.. waiters]);
        Assert.That(ran.Select(run => run.Item), Is.EqualTo(new[] { 0, 1, 2, 3 }));
        Assert.That(ran[..3].Select(run => run.Thread), Is.All.EqualTo(Environment.CurrentManagedThreadId));
    }

    [Test]
    public void ACombinerThatIsPreemptedAfterItsHandOverLeavesReusedNodesAlone()
    {
        Guard guard = Create(ThreadModel.CSync);
        HeldThread? served = null, heir = null, late = null, combiner = null;
        int ranOn = 0, combinerThread = 0;
        combiner = new HeldThread(RacePoint.CombinerHandedOver, () => guard.Submit(Work(() =>
        {
            combinerThread = Environment.CurrentManagedThreadId;
            served = new HeldThread(RacePoint.AboutToSleep, () =>
            {
                guard.Submit(Work(() => ranOn = Environment.CurrentManagedThreadId));
                guard.Submit(Work(() => { }));
                // This call uses the first one's node again, and gets a successor before the old combiner resumes.
                guard.Submit(Work(() =>
                {
                    late = new HeldThread(RacePoint.AboutToSleep, () => guard.Submit(Work(() => { })));
                    combiner!.Finish();
                }));
            });
            heir = new HeldThread(RacePoint.AboutToSleep, () => guard.Submit(Work(() => { })));
        })));
        heir!.Finish();
        served!.Finish();
        late!.Finish();
        Assert.That(ranOn, Is.EqualTo(combinerThread));
    }

    [Test]
    public void FailedPollsBackOffAndTheBackOffIsRemembered()
    {
        var resource = new CountingResource();
        Guard guard = Create(ThreadModel.PerVni, resource);
        CallerThread thread = CallerThread.Current;
        Assert.That(guard.TryEnter());
        for (int call = 0; call < 80; call++) guard.Progress(thread);
        guard.Exit();
        int calls = 0;
        for (; resource.Polls == 0; calls++) guard.Progress(thread);
        Assert.That(calls, Is.InRange(2, PollBackoff.MostSkipped + 1));
    }

    private static Guard Create(ThreadModel model, CountingResource? resource = null) =>
        GuardFactory.For(model, LockAlgorithm.Auto)(resource ?? new CountingResource());

    private static void Post(Guard guard, IWorkItem work)
    {
        if (!guard.TryEnter())
        {
            guard.Submit(work);
            return;
        }

        work.Apply();
        guard.Exit();
    }

    private static void Serve(Guard guard)
    {
        if (guard.TryEnterToServe()) guard.Exit();
        Thread.Yield();
    }
}
