namespace Weft.ThreadSafety;

/// <summary>A list that keeps none of its items alive, for records that end with their threads. Thread-safe.</summary>
internal sealed class WeakList<T>
    where T : class
{
    private const int Few = 64;

    private readonly List<WeakReference<T>> _entries = [];
    private int _pruneAt = Few;

    public void Add(T item)
    {
        using (Interrupts.Lock(_entries))
        {
            if (_entries.Count >= _pruneAt)
            {
                _entries.RemoveAll(static entry => !entry.TryGetTarget(out _));
                _pruneAt = Few + (2 * _entries.Count);
            }

            _entries.Add(new WeakReference<T>(item));
        }
    }

    public List<T> FindAll(Predicate<T> matches)
    {
        List<T> found = [];
        using (Interrupts.Lock(_entries))
        {
            foreach (WeakReference<T> entry in _entries)
            {
                if (entry.TryGetTarget(out T? item) && matches(item)) found.Add(item);
            }
        }

        return found;
    }
}
