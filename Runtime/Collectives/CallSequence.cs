using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>Numbers the collectives of one communicator, and keeps two that are under way from having the same number.</summary>
/// <remarks>
/// A tag has room for only a part of the number. So a call is held back while this rank still has one under way that
/// is a whole lap older. Messages of one sender keep their order, which makes that enough. Thread-safe.
/// </remarks>
internal sealed class CallSequence(Channel channel)
{
    private const int Lap = MatchKey.SequenceMask + 1;

    // A call's number is the high half, and the low half counts the calls that go through slots.
    private const long OneCall = 1L << 32, OneTicket = 1;

    private BiasedLock _lock = new();
    private long _calls;
    private Place? _oldest, _newest, _firstHeld, _free;
    private bool _isClosed;

    /// <summary>For tests of the last numbers. All ranks must do the same.</summary>
    public void SkipTo(int number) => _calls = (number * OneCall) + (uint)_calls;

    /// <summary>For a blocking call through slots, which sends no message and ends before its thread's next.</summary>
    public (int Number, uint Ticket) TakeTicket() => Split(Interlocked.Add(ref _calls, OneCall + OneTicket));

    /// <summary>Why the next call must fail without taking a place, if a loss or a revocation is already known.</summary>
    public MpiException? Refusal()
    {
        if (channel.Setback is not { } setback) return null;
        int next = Split(Volatile.Read(ref _calls) + OneCall).Number;
        return setback.Ends(channel.Context, next) ? setback.Error(channel.Local) : null;
    }

    public Place Enter(bool takesTicket = false)
    {
        _lock.Acquire();
        if (_isClosed)
        {
            _lock.Release();
            throw Channel.ClosedError();
        }

        Place place = _free ?? new Place(this);
        _free = place.Newer;
        (place.Number, place.Ticket) = Split(Interlocked.Add(ref _calls, takesTicket ? OneCall + OneTicket : OneCall));
        (place.Older, place.Newer) = (_newest, null);
        if (_newest is null) _oldest = place;
        else _newest.Newer = place;
        _newest = place;
        place.Turn = IsClear(place.Number) ? null : new Latch();
        if (place.Turn is not null) _firstHeld ??= place;
        _lock.Release();
        return place;
    }

    /// <summary>Whether no call that is still under way could be mistaken for that one.</summary>
    public bool IsClearNow(int number)
    {
        _lock.Acquire();
        bool isClear = IsClear(number);
        _lock.Release();
        return isClear;
    }

    /// <summary>The channel closes when the calls that have started have ended. Returns the ticket after theirs.</summary>
    public uint? Close()
    {
        _lock.Acquire();
        (bool wasClosed, bool isIdle) = (_isClosed, _oldest is null);
        _isClosed = true;
        _lock.Release();
        if (wasClosed) return null;
        if (isIdle) channel.Close();
        return Split(Interlocked.Add(ref _calls, OneTicket)).Ticket;
    }

    private static (int Number, uint Ticket) Split(long calls) => ((int)(calls >> 32), (uint)(calls - OneTicket));

    // The difference is right when the numbers wrap, too.
    private bool IsClear(int number) => _oldest is null || number - _oldest.Number < Lap;

    private void Leave(Place place)
    {
        _lock.Acquire();
        if (_firstHeld == place) _firstHeld = place.Newer;
        if (place.Older is null) _oldest = place.Newer;
        else place.Older.Newer = place.Newer;
        if (place.Newer is null) _newest = place.Older;
        else place.Newer.Older = place.Older;

        List<Latch>? turns = null;
        for (; _firstHeld is { } held && IsClear(held.Number); _firstHeld = held.Newer) (turns ??= []).Add(held.Turn!);
        (place.Newer, _free) = (_free, place);
        bool isLast = _isClosed && _oldest is null;
        _lock.Release();

        turns?.ForEach(static turn => turn.Open());
        if (isLast) channel.Close();
    }

    /// <summary>One call's place, from when it is made until it has ended. Its sequence then uses it again.</summary>
    internal sealed class Place(CallSequence sequence) : IDisposable, IWaiter
    {
        public int Number { get; set; }

        public uint Ticket { get; set; }

        /// <summary>Null unless the call is held back. Then it may send and receive once this has opened.</summary>
        public Latch? Turn { get; set; }

        internal Place? Older { get; set; }

        internal Place? Newer { get; set; }

        /// <summary>For a call that ends under a guard, to be disposed of once that is released.</summary>
        void IWaiter.Wake() => Dispose();

        /// <summary>Never under a guard.</summary>
        public void Dispose() => sequence.Leave(this);
    }
}
