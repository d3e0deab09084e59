using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>An object as bytes. Going by offsets needs no generated code, which a program may have switched off.</summary>
internal static class RawObject
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref byte At(object owner, nint offset) => ref Unsafe.Add(ref Unsafe.As<Contents>(owner).First, offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref object? ReferenceAt(object owner, nint offset) => ref Unsafe.As<byte, object?>(ref At(owner, offset));

    public static nint OffsetOfElements(Array array) =>
        Unsafe.ByteOffset(ref At(array, 0), ref MemoryMarshal.GetArrayDataReference(array));

    /// <summary>Of the last field, each of which lies in the struct before it.</summary>
    public static unsafe int OffsetOf(object specimen, params FieldInfo[] fields)
    {
        TypedReference reference = TypedReference.MakeTypedReference(specimen, fields);
#pragma warning disable CS8500 // A typed reference gives its address in no other way.
        return (int)Unsafe.ByteOffset(ref At(specimen, 0), ref ((Referent*)&reference)->Value);
#pragma warning restore CS8500
    }

    public static int SizeOf(Type type) => type.IsValueType ? RuntimeHelpers.SizeOf(type.TypeHandle) : IntPtr.Size;

#pragma warning disable CS0649, CS9265 // These only name memory that is already there.
    private sealed class Contents
    {
        public byte First;
    }

    private ref struct Referent
    {
        public ref byte Value;
    }
}
