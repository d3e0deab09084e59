using System.Runtime.CompilerServices;
using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

public sealed class WakeUpTests
{
    [Test]
    public void AWakeBeforeOrDuringTheParkIsKept()
    {
        var parker = new Parker();
        parker.Wake();
        Threads.Run(1, _ => parker.Park());
        var sleeper = new HeldThread(RacePoint.AboutToSleep, () => parker.Park());
        parker.Wake();
        sleeper.Finish();
        Assert.That(parker.IsWoken, Is.False);
    }

    [Test]
    public void ASubscriberThatIsOvertakenByTheCompletionDoesNotSleep([Values] bool isUnfenced)
    {
        var box = new StrongBox<Completion>(new Completion { IsUnfenced = isUnfenced });
        var subscriber = new HeldThread(RacePoint.Subscribing, () => Assert.That(box.Value.TrySubscribe(0, new Parker()), Is.False));
        Assert.That(box.Value.Complete(), Is.Null);
        subscriber.Finish();
    }

    [Test]
    public void ASubscriberIsWokenExactlyWhenItWasToldToWait([Values] bool isUnfenced)
    {
        const int Rounds = 20_000;
        var boxes = new Completion[Rounds];
        bool[] waits = new bool[Rounds], woken = new bool[Rounds];
        var parker = new Parker();
        int arrivals = 0;
        foreach (ref Completion box in boxes.AsSpan()) box.IsUnfenced = isUnfenced;
        Threads.Run(2, side =>
        {
            for (int round = 0; round < Rounds; round++)
            {
                Interlocked.Increment(ref arrivals);
                for (var spinner = default(SpinWait); Volatile.Read(ref arrivals) < 2 * (round + 1);) spinner.SpinOnce(-1);
                if (side == 0) waits[round] = boxes[round].TrySubscribe(0, parker);
                else woken[round] = boxes[round].Complete() == parker;
            }
        });
        Data.AssertSame<bool>(woken, waits);
    }

    [Test]
    public void UnderHmcsUscAFollowerSleepsUntilItsOwnMessageAndThenThePollerIsReplaced() => new Setup(TransportKind.SharedMemory, ThreadModel.HmcsUsc).Pair(
        world =>
        {
            Task<int>[] waits = [.. Enumerable.Range(0, 4).Select(tag => Task.Factory.StartNew(() => world.Receive<int>(1, tag), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
            foreach (int tag in (int[])[2, 0, 3, 1])
            {
                Thread.Sleep(20);
                Assert.That(waits[tag].IsCompleted, Is.False);
                world.Send(tag, 1);
                Threads.Finish(waits[tag]);
            }
        },
        world =>
        {
            for (int i = 0; i < 4; i++) world.Send(i, 0, world.Receive<int>(0));
        });
}
