using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Weft.Transport;

namespace Weft.Runtime.Layouts;

/// <summary>Copies the bytes that a layout shows it between their places and one packed run. Both must be pinned.</summary>
internal unsafe struct Mover(byte* memory, byte* packed, bool unpacks)
{
    private byte* _packed = packed;

    public void Run(long offset, long length)
    {
        byte* place = memory + offset;
        if (unpacks) Copy(place, _packed, length);
        else Copy(_packed, place, length);
        _packed += length;
    }

    public void Runs(long offset, long length, long count, long stride)
    {
        var places = new Strided(memory + offset, (nint)stride);
        if (TryMoveWords(places, length, (nint)count)) return;
        for (long i = 0; i < count; i++) Run(offset + (i * stride), length);
    }

    public void Elements(long origin, int size, ReadOnlySpan<int> indices)
    {
        fixed (int* list = indices)
        {
            if (TryMoveWords(new Listed(memory + origin, list, size), size, indices.Length)) return;
        }

        foreach (int index in indices) Run(origin + ((long)index * size), size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(byte* to, byte* from, long length)
    {
        if (length <= Bytes.LongestShort) Bytes.CopyShort(ref *to, ref *from, (int)length);
        else if (length <= int.MaxValue) Bytes.Copy(ref *to, ref *from, (int)length);
        else Bytes.Copy(ref *to, ref *from, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TWord Read<TWord>(byte* place) => Unsafe.ReadUnaligned<TWord>(place);

    // The packed side moves as whole vectors. A gather instruction would be no faster, and on some processors far slower.
    private static void Pack<TWord, TPlaces>(TPlaces places, TWord* packed, nint count)
        where TWord : unmanaged
        where TPlaces : struct, IPlaces
    {
        nint i = 0;
        for (; sizeof(TWord) == 8 && i + 4 <= count; i += 4)
        {
            Vector128.Create(Read<double>(places[i]), Read<double>(places[i + 1])).Store((double*)(packed + i));
            Vector128.Create(Read<double>(places[i + 2]), Read<double>(places[i + 3])).Store((double*)(packed + i + 2));
        }

        for (; sizeof(TWord) == 4 && i + 4 <= count; i += 4)
        {
            Vector128.Create(Read<int>(places[i]), Read<int>(places[i + 1]), Read<int>(places[i + 2]), Read<int>(places[i + 3])).Store((int*)(packed + i));
        }

        for (; i < count; i++) Unsafe.WriteUnaligned(packed + i, Read<TWord>(places[i]));
    }

    private static void Unpack<TWord, TPlaces>(TPlaces places, TWord* packed, nint count)
        where TWord : unmanaged
        where TPlaces : struct, IPlaces
    {
        nint i = 0;
        for (; sizeof(TWord) == 8 && i + 2 <= count; i += 2)
        {
            Vector128<double> pair = Vector128.Load((double*)(packed + i));
            Unsafe.WriteUnaligned(places[i], pair[0]);
            Unsafe.WriteUnaligned(places[i + 1], pair[1]);
        }

        for (; sizeof(TWord) == 4 && i + 4 <= count; i += 4)
        {
            Vector128<int> four = Vector128.Load((int*)(packed + i));
            Unsafe.WriteUnaligned(places[i], four[0]);
            Unsafe.WriteUnaligned(places[i + 1], four[1]);
            Unsafe.WriteUnaligned(places[i + 2], four[2]);
            Unsafe.WriteUnaligned(places[i + 3], four[3]);
        }

        for (; i < count; i++) Unsafe.WriteUnaligned(places[i], Read<TWord>((byte*)(packed + i)));
    }

    private bool TryMoveWords<TPlaces>(TPlaces places, long size, nint count)
        where TPlaces : struct, IPlaces
    {
        if (size == 8) Move<long, TPlaces>(places, count);
        else if (size == 4) Move<int, TPlaces>(places, count);
        else if (size == 16) Move<Vector128<byte>, TPlaces>(places, count);
        else if (size == 2) Move<short, TPlaces>(places, count);
        else if (size == 1) Move<byte, TPlaces>(places, count);
        else return false;
        return true;
    }

    private void Move<TWord, TPlaces>(TPlaces places, nint count)
        where TWord : unmanaged
        where TPlaces : struct, IPlaces
    {
        if (unpacks) Unpack(places, (TWord*)_packed, count);
        else Pack(places, (TWord*)_packed, count);
        _packed += count * sizeof(TWord);
    }

    private interface IPlaces
    {
        byte* this[nint index] { get; }
    }

    private readonly struct Strided(byte* first, nint stride) : IPlaces
    {
        public byte* this[nint index] => first + (index * stride);
    }

    private readonly struct Listed(byte* origin, int* indices, nint size) : IPlaces
    {
        public byte* this[nint index] => origin + (indices[index] * size);
    }
}
