using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>An operation on a guarded resource, which any thread may run on its author's behalf.</summary>
internal interface IWorkItem
{
    /// <summary>The link of the one queue that holds this item.</summary>
    ref IWorkItem? NextQueued { get; }

    /// <summary>Runs under the guard. Never blocks and never throws.</summary>
    void Apply();
}

/// <summary>The totally ordered queue of Amer et al.: many producers swap the tail, one consumer follows the links.</summary>
/// <remarks>
/// Between a producer's swap and its link the queue is neither empty nor able to yield an item.
/// The items are the nodes, so a stub stands in for the paper's dummy node whenever the last item leaves.
/// </remarks>
internal sealed class SwapQueue
{
    private readonly Stub _stub = new();
    private IWorkItem _head;
    private PaddedReference _tail;

    public SwapQueue() => _tail.Value = _head = _stub;

    /// <summary>For the consumer: false also while an item is swapped in but not yet linked.</summary>
    public bool IsEmpty
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Volatile.Read(ref _tail.Value) == _stub && _head == _stub;
    }

    public void Enqueue(IWorkItem item)
    {
        item.NextQueued = null;
        IWorkItem previous = Unsafe.As<IWorkItem>(Interlocked.Exchange(ref _tail.Value, item))!;
        RaceHooks.Reach(RacePoint.QueueSwappedNotLinked);
        // Pairs with the loads in TryDequeue: the item's fields must be visible first.
        Volatile.Write(ref previous.NextQueued, item);
    }

    /// <summary>Applies at most <paramref name="limit"/> items in order, and says how many.</summary>
    public int Drain(int limit)
    {
        int applied = 0;
        for (; applied < limit && TryDequeue() is { } item; applied++) item.Apply();
        return applied;
    }

    private IWorkItem? TryDequeue()
    {
        if (_head == _stub)
        {
            if (Volatile.Read(ref _stub.NextQueued) is not { } first) return null;
            _head = first;
        }

        IWorkItem item = _head;
        if (Volatile.Read(ref item.NextQueued) is null && Volatile.Read(ref _tail.Value) == item) Enqueue(_stub);
        if (Volatile.Read(ref item.NextQueued) is not { } next) return null;
        _head = next;
        return item;
    }

    private sealed class Stub : IWorkItem
    {
        private IWorkItem? _next;

        public ref IWorkItem? NextQueued => ref _next;

        public void Apply() => throw new InvalidOperationException("The stub never leaves its queue.");
    }
}
