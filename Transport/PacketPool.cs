using System.Numerics;
using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>The packet pool of Dang, Snir and Gropp: a deque for each worker, with stealing.</summary>
/// <remarks>
/// A worker takes and returns at the warm end, so it gets the packet that is still in its cache.
/// A thief takes from the cold end, which the owner would miss least.
/// </remarks>
internal sealed class PacketPool<TPacket>
    where TPacket : class
{
    private readonly Deque?[] _deques;

    public PacketPool(int workers) => _deques = new Deque?[BitOperations.RoundUpToPowerOf2((uint)workers)];

    /// <summary>Null when every deque is empty.</summary>
    public TPacket? TryRent(int worker)
    {
        int mask = _deques.Length - 1;
        if (_deques[worker & mask]?.PopWarm() is { } own) return own;
        for (int victim = Random.Shared.Next(_deques.Length), tried = 0; tried <= mask; tried++)
        {
            if (_deques[(victim + tried) & mask]?.PopCold() is { } stolen) return stolen;
        }

        return null;
    }

    public void Return(int worker, TPacket packet)
    {
        ref Deque? deque = ref _deques[worker & (_deques.Length - 1)];
        if (deque is null) Interlocked.CompareExchange(ref deque, new Deque(), null);
        deque.PushWarm(packet);
    }

    private sealed class Deque
    {
        private BackoffLock<LookThenSet> _lock = new();
        private Slot[] _slots = new Slot[16];
        private int _cold, _count;

        public void PushWarm(TPacket packet)
        {
            _lock.Acquire();
            if (_count == _slots.Length) Grow();
            _slots[(_cold + _count++) & (_slots.Length - 1)].Packet = packet;
            _lock.Release();
        }

        public TPacket? PopWarm()
        {
            _lock.Acquire();
            TPacket? packet = _count == 0 ? null : _slots[(_cold + --_count) & (_slots.Length - 1)].Packet;
            _lock.Release();
            return packet;
        }

        public TPacket? PopCold()
        {
            if (Volatile.Read(ref _count) == 0) return null;
            _lock.Acquire();
            TPacket? packet = null;
            if (_count > 0)
            {
                packet = _slots[_cold].Packet;
                (_cold, _count) = ((_cold + 1) & (_slots.Length - 1), _count - 1);
            }

            _lock.Release();
            return packet;
        }

        private void Grow()
        {
            var slots = new Slot[2 * _count];
            for (int i = 0; i < _count; i++) slots[i] = _slots[(_cold + i) & (_count - 1)];
            (_slots, _cold) = (slots, 0);
        }
    }

    private struct Slot
    {
        public TPacket Packet;
    }
}
