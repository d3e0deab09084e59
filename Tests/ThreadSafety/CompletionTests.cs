using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

/// <summary>The state that all operations share, in every interleaving of those who may touch it at once.</summary>
public sealed class CompletionTests
{
    [Test]
    public void AWaiterIsWokenExactlyWhenItWasToldToWait([Values] bool isUnfenced) => Explore(isUnfenced, life =>
    {
        var waiter = new Waiter(life);
        return ([life.Complete, waiter.Subscribe], waiter.Check);
    });

    [Test]
    public void AWaiterThatGivesUpIsWokenOnlyIfItWasTooLate() => Explore(isUnfenced: false, life =>
    {
        var waiter = new Waiter(life);
        return ([life.Complete, waiter.SubscribeAndGiveUp], waiter.Check);
    });

    [Test]
    public void ALateCompleterNeverWakesTheNextUsesWaiter() => Explore(isUnfenced: false, life =>
    {
        (var first, var second) = (new Waiter(life), new Waiter(life));
        return ([life.Complete, WaitTwice], CheckBoth);

        void WaitTwice()
        {
            first.Subscribe();
            while (!life.State.TryRetire(0)) RaceHooks.Reach(RacePoint.CompletionSpin);
            second.Subscribe(life.State.Version);
        }

        void CheckBoth()
        {
            Assert.That(second.Wakes, Is.Zero);
            life.Complete();
            first.Check();
            second.Check();
        }
    });

    [Test]
    public void AStaleHandleTakesNothingFromTheNextUse() => Explore(isUnfenced: false, life =>
    {
        (var stale, var next) = (new Waiter(life), new Waiter(life));
        return ([stale.Subscribe, UseTwice], CheckBoth);

        void UseTwice()
        {
            life.Complete();
            Assert.That(life.State.TryRetire(0));
            next.Subscribe(life.State.Version);
        }

        void CheckBoth()
        {
            life.Complete();
            stale.Check();
            Assert.That(next.Wakes, Is.EqualTo(1));
        }
    });

    private static void Explore(bool isUnfenced, Func<Life, (Action[] Actors, Action Check)> arrange) => Threads.Run(1, _ =>
        Assert.That(Interleavings.Explore(() => arrange(new Life { State = { IsUnfenced = isUnfenced } })), Is.GreaterThan(10), "orders"));

    private sealed class Life
    {
        public Completion State;

        public void Complete() => State.Complete()?.Wake();
    }

    private sealed class Waiter(Life life) : IWaiter
    {
        private bool _expectsWake;

        public int Wakes { get; private set; }

        public void Wake() => Wakes++;

        public void Subscribe() => Subscribe(0);

        public void Subscribe(long version)
        {
            _expectsWake = life.State.TrySubscribe(version, this);
            Assert.That(_expectsWake || life.State.HasEnded(version), "it was turned away too early");
        }

        public void SubscribeAndGiveUp() => _expectsWake = life.State.TrySubscribe(0, this) && !life.State.Unsubscribe(0);

        public void Check() => Assert.That(Wakes, Is.EqualTo(_expectsWake ? 1 : 0));
    }
}
