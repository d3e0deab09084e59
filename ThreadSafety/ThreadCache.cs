using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Recycles objects through a private stack for each thread, which trades batches with a shared one.</summary>
internal static class ThreadCache<T>
    where T : class, new()
{
    private const int Capacity = 256, Batch = Capacity / 2;
    private static readonly Stack<T> Shared = new();

    [ThreadStatic]
    private static Local? t_local;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Rent()
    {
        Local? local = t_local;
        return local is { Count: > 0 } ? local.Items[--local.Count].Item : Refill();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Return(T item)
    {
        Local? local = t_local;
        if (local is not { Count: < Capacity }) local = MakeRoom();
        local.Items[local.Count++].Item = item;
    }

    private static T Refill()
    {
        Local local = t_local ??= new Local();
        lock (Shared)
        {
            while (local.Count < Batch && Shared.TryPop(out T? item)) local.Items[local.Count++].Item = item;
        }

        while (local.Count < Batch / 8) local.Items[local.Count++].Item = new T();
        return local.Items[--local.Count].Item;
    }

    private static Local MakeRoom()
    {
        Local local = t_local ??= new Local();
        lock (Shared)
        {
            while (local.Count > Batch) Shared.Push(local.Items[--local.Count].Item);
        }

        return local;
    }

    private sealed class Local
    {
        public readonly Slot[] Items = new Slot[Capacity];
        public int Count;
    }

    // An array of structs spares each store the covariance check.
    private struct Slot
    {
        public T Item;
    }
}
