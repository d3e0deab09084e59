using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Marks a pooled type that something keeps from the collector, so that none may be lost with its thread.</summary>
internal interface INeverCollected;

/// <summary>Recycles objects through a private stack for each thread, which trades batches with a shared one.</summary>
internal class ThreadCache<T>
    where T : class, new()
{
    private const int Capacity = 256, Batch = Capacity / 2;
    private static readonly Stack<T> Shared = new();

    [ThreadStatic]
    private static ThreadCache<T>? t_own;

    private Slots _slots;
    private int _count;

    public static ThreadCache<T> Own
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_own ?? Create();
    }

    /// <summary>Its owner, so that one look at thread-local storage finds both.</summary>
    public CallerThread Thread { get; } = CallerThread.Current;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Rent() => Own.Take();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Return(T item) => Own.Keep(item);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Take()
    {
        if (_count == 0) Refill();
        return _slots[--_count & (Capacity - 1)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Keep(T item)
    {
        if (_count == Capacity) Share(kept: Batch);
        _slots[_count++ & (Capacity - 1)] = item;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ThreadCache<T> Create() =>
        t_own = typeof(INeverCollected).IsAssignableFrom(typeof(T)) ? new Bequeathing() : new ThreadCache<T>();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Refill()
    {
        using (Interrupts.Lock(Shared))
        {
            while (_count < Batch && Shared.TryPop(out T? item)) _slots[_count++] = item;
        }

        while (_count < Batch / 8) _slots[_count++] = new T();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Share(int kept)
    {
        using (Interrupts.Lock(Shared))
        {
            while (_count > kept) Shared.Push(_slots[--_count]);
        }
    }

    private sealed class Bequeathing : ThreadCache<T>
    {
        ~Bequeathing() => Share(kept: 0);
    }

    [InlineArray(Capacity)]
    private struct Slots
    {
        private T _first;
    }
}
