using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Applies the program's function to packed elements. The function sees them as the datatype lays them out.</summary>
internal sealed unsafe class UserKernel : Kernel
{
    private const int Alignment = 64;

    // A function may assign whole structs, with padding that the type does not name.
    private const long WidestMargin = 64 << 10;

    private readonly UserFunction _function;
    private readonly Datatype _type;
    private readonly int _handle;

    public UserKernel(UserFunction function, Datatype type)
        : base(Op.NoOp, SizeOf(type)) => (_function, _type, _handle, CanThrow) = (function, type, type.Handle, true);

    public bool IsFor(Datatype type) => type == _type && type.Handle == _handle;

    public override void Combine(object? function, ref byte left, ref byte right, ref byte result, long bytes)
    {
        long most = (long)int.MaxValue * ElementSize;
        fixed (byte* first = &left, second = &right, target = &result)
        {
            for (long done = 0; done < bytes; done += most)
            {
                long length = Math.Min(most, bytes - done);
                if (IsLaidOut(first) && IsLaidOut(target) && first != target) CombineInResult(first + done, second + done, target + done, length);
                else CombineCopies(first + done, second + done, target + done, length);
            }
        }
    }

    private static int SizeOf(Datatype type) => type.Size <= int.MaxValue
        ? Math.Max((int)type.Size, 1)
        : throw new AbiException(ErrorClass.Type, "a reduction cannot take a datatype of 2 GiB or more; give a larger count of a smaller one");

    private static byte* Aligned(byte* address) => (byte*)(((long)address + Alignment - 1) & -Alignment);

    /// <summary>The buffer in which the type's first byte lies there.</summary>
    private byte* BufferOf(byte* packed) => packed - _type.Map.Placed.Origin;

    private bool IsLaidOut(byte* packed) => _type.IsDense && (long)packed % _type.Map.Alignment == 0;

    private void CombineInResult(byte* left, byte* right, byte* result, long bytes)
    {
        new UserBuffer(right, bytes).CopyTo(new UserBuffer(result, bytes));
        _function.Call(BufferOf(left), BufferOf(result), (int)(bytes / ElementSize), _handle);
    }

    private void CombineCopies(byte* left, byte* right, byte* result, long bytes)
    {
        int count = (int)(bytes / ElementSize);
        PlacedLayout placed = _type.Times(count);
        long margin = Math.Min(Math.Abs(_type.Extent), WidestMargin), room = placed.High - placed.Low + (2 * margin) + Alignment;
        using var scratch = new Scratch(IsLaidOut(left) ? room : 2 * room);
        fixed (byte* memory = &scratch.Buffer.Start)
        {
            byte* second = Aligned(memory + margin - placed.Low);
            byte* first = IsLaidOut(left) ? BufferOf(left) : Aligned(memory + room + margin - placed.Low);
            using HeldBuffer firstItems = _type.At(first, count), secondItems = _type.At(second, count);
            new UserBuffer(left, bytes).CopyTo(firstItems.Buffer);
            secondItems.Buffer.CopyFrom(ref *right);
            _function.Call(first, second, count, _handle);
            secondItems.Buffer.CopyTo(ref *result);
        }
    }
}
