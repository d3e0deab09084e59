using System.Diagnostics;
using System.Text;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Runtime.Pools;

/// <summary>The root's side of a pool or a <c>Map</c>: a thread that reads the workers' messages, feeds them, and notices their loss.</summary>
/// <remarks>Only that thread takes a job from a worker or a worker from the crew. Any thread may deal, under the gate.</remarks>
internal sealed class Dispatcher
{
    private readonly Channel _channel;
    private readonly IJobSource _source;
    private readonly Hand?[] _byRank;
    private readonly Vigil _vigil = new();
    private readonly StartNotice[] _notice = new StartNotice[1];

    // A probe for the next message, and a receive that ends only when this rank leaves the job.
    private PendingOperation _probe, _ownLifeline;
    private bool _areItemsShort, _isStartDue;

    public Dispatcher(Channel channel, IJobSource source)
    {
        (_channel, _source, _byRank) = (channel, source, new Hand?[channel.Peers.Size]);
        Crew = new Crew(channel, source);
        channel.Tenant = this;
        foreach (Hand hand in Crew.Hands) _byRank[hand.Rank] = hand;
    }

    /// <summary>Guards the crew and the source.</summary>
    public object Gate { get; } = new();

    public Crew Crew { get; }

    public bool IsForPool { get; init; }

    /// <summary>For reports, from any thread: whether that rank of the world has items of which no result has come.</summary>
    public bool AwaitsResultFrom(int worldRank) =>
        _channel.Peers.PositionOf(worldRank) is >= 0 and int rank && _byRank[rank] is { Held.Count: > 0 };

    /// <param name="onEnd">Runs on its thread, once every worker has been released or lost.</param>
    public void Start(Action onEnd)
    {
        _ownLifeline = LifelineTo(_channel.Rank);
        foreach (Hand hand in Crew.Hands) hand.Lifeline = LifelineTo(hand.Rank);
        _vigil.Wake();
        new Thread(() => Run(onEnd)) { IsBackground = true, Name = "Weft pool" }.Start();
    }

    /// <summary>From any thread, when the source may have become exhausted or has dropped a waiting job.</summary>
    public void Wake() => _vigil.Wake();

    private PendingOperation LifelineTo(int rank)
    {
        PendingOperation lifeline = _channel.NewReceive(rank, PoolMessages.Quit, isBlocking: false).Shared().Start();
        if (!lifeline.TrySubscribe(_vigil)) _vigil.Wake();
        return lifeline;
    }

    private void Run(Action onEnd)
    {
        try
        {
            while (Step() && Settle()) continue;
        }
        catch (Exception error)
        {
            Break(error);
        }

        if (_probe.Operation is not null) PoolMessages.Abandon(_probe);
        PoolMessages.Abandon(_ownLifeline);
        onEnd();
    }

    /// <summary>Waits for one event and takes it in. False once this rank has left the job.</summary>
    private bool Step()
    {
        while (!_vigil.TakeNews())
        {
            if (Crew.Hands.Count == 0) _vigil.Sleep();
            else if (!PoolMessages.TryClaim(_channel, MatchKey.Any, MatchKey.Any, out ClaimedMessage message)) AwaitMessage();
            else if (Read(message)) return true;
        }

        if (_ownLifeline.IsDone)
        {
            Break(_channel.Vni.ClosedError());
            return false;
        }

        while (Crew.Hands.Find(static hand => hand.Lifeline.IsDone) is { } lost) Bury(lost);
        return true;
    }

    private void AwaitMessage()
    {
        if (_probe.Operation is null)
        {
            _probe = _channel.NewProbe(MatchKey.Any, MatchKey.Any, isBlocking: false).Shared().Start();
        }

        // With short items, polling must last until the thread that submits the next one has woken.
        // Otherwise both threads would sleep for every item.
        long untilStart = _isStartDue ? Pace.Brief : 0;
        TracedSpan span = BeginWaitForResult();
        _vigil.Wait(_probe, _areItemsShort ? Pace.TimeSlice : untilStart);
        _probe.EndSpan(ref span);
        if (!_probe.IsDone) return;

        // Whatever makes it fail also ends a lifeline.
        PoolMessages.Finish(_probe);
        _probe = default;
    }

    // The root of a Map works meanwhile, and so does not wait.
    private TracedSpan BeginWaitForResult()
    {
        if (_channel.Local.Timeline is not { } timeline || !IsForPool) return default;
        return Crew.Hands.Exists(static hand => hand.Held.Count > 0) ? timeline.Wait("Wait for a result") : default;
    }

    /// <summary>Deals, recalls and releases. False when all is over.</summary>
    private bool Settle()
    {
        while (true)
        {
            Hand? recalled, released;
            using (Interrupts.Lock(Gate))
            {
                Crew.Deal();
                (recalled, released) = (Crew.ChooseForRecall(), Crew.ChooseForRelease());
                if (recalled is null && released is null) return Crew.Hands.Count > 0 || !_source.IsExhausted;
            }

            if (recalled is not null) PoolMessages.TrySignal(_channel, recalled.Rank, PoolMessages.Recall);
            if (released is not null) Release(released);
        }
    }

    /// <summary>True if the message may have made room at its worker.</summary>
    private bool Read(ClaimedMessage message)
    {
        Hand? hand = _byRank[message.Status.Source];
        _isStartDue = message.Status.Tag != PoolMessages.Started;
        try
        {
            switch (message.Status.Tag)
            {
                case var _ when hand is null:
                    message.Receive(default);
                    return false;
                case PoolMessages.Started:
                    message.Receive(UserBuffer.Of(_notice));
                    using (Interrupts.Lock(Gate)) hand.OnStarted(_notice[0]);
                    _areItemsShort = _notice[0].LastTook.TotalSeconds * Stopwatch.Frequency < Pace.TimeSlice / 2;
                    return false;
                case PoolMessages.Returned:
                    TakeBack(hand, message.ReceiveArray<long>());
                    return true;
                default:
                    TakeOutcome(hand, message);
                    return true;
            }
        }
        catch (Exception error) when (error is RankFailedException or MessageTruncatedException)
        {
            // The worker was lost before all of it had come, or even before that. What it still holds goes out again.
            return false;
        }
    }

    private void TakeOutcome(Hand hand, ClaimedMessage message)
    {
        // The job has finished even if its result is lost, and so is not to blame. Only this thread uses Running.
        Job? job = hand.Running;
        hand.Running = null;
        if (job is null)
        {
            message.Receive(default);
            return;
        }

        if (message.Status.Tag == PoolMessages.Result) job.OnResult(message);
        else job.OnThrew(hand.Rank, Encoding.UTF8.GetString(message.ReceiveArray<byte>()));
        job.EndSend();
        using (Interrupts.Lock(Gate))
        {
            hand.Held.Remove(job);
            _source.OnDone(job);
        }
    }

    private void TakeBack(Hand hand, long[] tickets)
    {
        Job[] jobs = Array.ConvertAll(tickets, ticket => hand.Held[hand.IndexOf(ticket)]);
        foreach (Job job in jobs) job.EndSend();
        using (Interrupts.Lock(Gate))
        {
            hand.IsRecalling = false;
            hand.Held.RemoveAll(jobs.Contains);
            foreach (Job job in jobs) _source.OnReturned(job);
        }
    }

    private void Bury(Hand hand)
    {
        // Its last messages say which job it was running.
        while (PoolMessages.TryClaim(_channel, hand.Rank, MatchKey.Any, out ClaimedMessage message)) Read(message);
        if (hand.Lifeline.Operation.Error is ObjectDisposedException) throw _channel.Vni.ClosedError();
        using (Interrupts.Lock(Gate)) Crew.Hands.Remove(hand);
        _byRank[hand.Rank] = null;
        int worldRank = _channel.WorldRankOf(hand.Rank);
        MpiException cause = PoolMessages.Finish(hand.Lifeline) as MpiException
            ?? new RankFailedException(worldRank, $"rank {_channel.Local.Rank}: rank {worldRank} has stopped working, for an error of its own");
        foreach (Job job in hand.Held) job.EndSend();
        using (Interrupts.Lock(Gate)) _source.OnLost(hand, cause);
    }

    private void Release(Hand hand)
    {
        _byRank[hand.Rank] = null;
        PoolMessages.Abandon(hand.Lifeline);
        PoolMessages.TrySignal(_channel, hand.Rank, PoolMessages.Item);

        // Its steward may take the first for an item to give back.
        if (hand.IsRecalling) PoolMessages.TrySignal(_channel, hand.Rank, PoolMessages.Item);
    }

    // The jobs are not released, since a send may still be reading one.
    private void Break(Exception cause)
    {
        Hand[] hands;
        using (Interrupts.Lock(Gate))
        {
            hands = [.. Crew.Hands];
            Crew.Hands.Clear();
            _source.OnBroken(hands.SelectMany(hand => hand.Held), cause);
        }

        foreach (Hand hand in hands) Release(hand);
    }
}
