using System.Runtime.CompilerServices;

namespace Weft.Abi;

/// <summary>
/// The objects of one kind, by the integers that C holds. As in MPICH, a handle has the bits of its kind's null, the
/// top bit and an index.
/// </summary>
/// <remarks>Finding takes no lock. An index rests for a while before it is used again, so that a stale handle is usually refused.</remarks>
internal sealed class HandleTable<T>(int nullHandle, ErrorClass errorClass, string kind, int reserved = 0)
    where T : class
{
    private const int MostObjects = 1 << 26, Resting = 256;

    private readonly Lock _gate = new();
    private readonly Queue<int> _free = new();
    private readonly int _first = nullHandle | int.MinValue;
    private T?[] _objects = new T?[16];
    private int _used = reserved;

    public T this[int handle]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Find(handle) ?? throw Refusal(handle);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T? Find(int handle)
    {
        T?[] objects = _objects;
        uint index = (uint)(handle - _first);
        return index < (uint)objects.Length ? objects[index] : null;
    }

    public int Add(T item)
    {
        lock (_gate)
        {
            int index = _free.Count > Resting ? _free.Dequeue() : NewIndex();
            _objects[index] = item;
            return _first + index;
        }
    }

    public void Remove(int handle)
    {
        lock (_gate)
        {
            if (Find(handle) is null) throw Refusal(handle);
            _objects[handle - _first] = null;
            _free.Enqueue(handle - _first);
        }
    }

    public AbiException Refusal(int handle) =>
        new(errorClass, handle == nullHandle ? $"the {kind} is the null handle" : $"0x{handle:x8} is no {kind}, or it has been freed");

    private int NewIndex()
    {
        if (_used == MostObjects) throw new AbiException(ErrorClass.NoMem, $"there is no handle left for another {kind}");
        if (_used == _objects.Length) Array.Resize(ref _objects, 2 * _used);
        return _used++;
    }
}
