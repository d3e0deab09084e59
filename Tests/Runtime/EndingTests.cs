using Weft.Runtime.Bootstrap;

namespace Weft.Tests.Runtime;

/// <summary>Everything that can happen to a receive, in every order. The first event that can end it does, and no other.</summary>
/// <remarks>The guard puts these events in some order, so there are no others. One thread plays both ranks.</remarks>
public sealed class EndingTests
{
    private const int MarkerTag = 1;

    private enum Event
    {
        Message,
        Cancellation,
        Disposal,
        SenderFails,
        ReceiverFails,
    }

    [Test]
    public void AReceiveEndsOnce([Values] bool isOverTcp, [Values(4, Data.Large)] int bytes, [Values] CommunicatorHints hints)
    {
        // A trial mostly sleeps through the grace after a failure, so several run side by side.
        foreach (Event[][] orders in Orders(Enum.GetValues<Event>()).Chunk(20))
        {
            Threads.Run(orders.Length, i => new Trial(isOverTcp ? Setup.Tcp : Setup.Default, bytes, hints).Run(orders[i]));
        }
    }

    private static IEnumerable<Event[]> Orders(Event[] events) => events is []
        ? [[]]
        : events.SelectMany(first => Orders([.. events.Except([first])]).Select(rest => (Event[])[first, .. rest]));

    private sealed class Trial
    {
        private readonly RankRuntime[] _ranks = new RankRuntime[2];
        private readonly Communicator[] _own = new Communicator[2];
        private readonly byte[] _buffer;
        private readonly HashSet<Event> _past = [];
        private Request _receive;
        private Event? _ender;

        public Trial(Setup setup, int bytes, CommunicatorHints hints)
        {
            var job = new LocalJob(2);
            _buffer = new byte[bytes];
            Threads.Run(2, rank =>
            {
                _ranks[rank] = new RankRuntime(job.Member(rank), setup.Settings);
                _own[rank] = _ranks[rank].World.Duplicate(hints);
            });
        }

        private bool BothAreThere => !_past.Contains(Event.SenderFails) && !_past.Contains(Event.ReceiverFails);

        public void Run(Event[] order)
        {
            string what = string.Join(", ", order);
            _receive = _own[0].StartReceive(_buffer, 1);
            foreach (Event next in order)
            {
                if (next != Event.Disposal) _ender ??= next;
                Cause(next, what);
                _past.Add(next);
                Assert.That(_receive.Operation!.Completion.IsDone, Is.EqualTo(_ender is not null), $"after {next} in {what}");
            }

            Assert.That(Outcome(), Is.EqualTo(Expected()), what);
            Data.AssertSame<byte>(_buffer, _ender == Event.Message ? Data.Bytes(_buffer.Length) : new byte[_buffer.Length], what);
        }

        private void Cause(Event next, string what)
        {
            if (next == Event.Message && BothAreThere) Send();
            if (next == Event.Cancellation) Assert.That(_receive.TryCancel(), Is.EqualTo(_ender != Event.Message), what);
            if (next == Event.Disposal) _own[0].Dispose();
            if (next == Event.SenderFails) _ranks[1].Leave(hasFailed: true);
            if (next == Event.ReceiverFails) _ranks[0].Leave(hasFailed: true);
            if (next == _ender) Threads.Until(() => _receive.Operation!.Completion.IsDone, $"the end in {what}");
        }

        private void Send()
        {
            _own[1].StartSend(Data.Bytes(_buffer.Length), 0);
            _ranks[1].World.Send(0, 0, MarkerTag);
            _ranks[0].World.Receive<int>(1, MarkerTag);
        }

        // Every order has a cancellation, and that forgives a receive that had failed with no message.
        private string Expected() => _ender == Event.Message ? $"{_buffer.Length} bytes" : "cancelled";

        private string Outcome() => _receive.Wait() is { IsCancelled: false } status ? $"{status.Bytes} bytes" : "cancelled";
    }
}
