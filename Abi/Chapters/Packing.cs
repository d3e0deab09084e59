using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>Datatypes: packing and unpacking.</summary>
internal static unsafe class Packing
{
    [Export("MPI_Pack", HasLargeTwin = true)]
    public static void Pack(void* data, Count count, Datatype type, byte* packed, Count room, ref Count position, Comm comm)
    {
        using HeldBuffer source = type.At(data, count);
        source.Buffer.CopyTo(Part(packed, room, position, source.Buffer.Length));
        position = new Count(position + source.Buffer.Length);
    }

    [Export("MPI_Unpack", HasLargeTwin = true)]
    public static void Unpack(byte* packed, Count length, ref Count position, void* buffer, Count count, Datatype type, Comm comm)
    {
        using HeldBuffer target = type.At(buffer, count);
        // As in MPICH, it takes what there is: programs unpack a short message with the count of their buffer.
        long bytes = Math.Min(target.Buffer.Length, Math.Max(length - position, 0));
        Part(packed, length, position, bytes).CopyTo(target.Buffer);
        position = new Count(position + bytes);
    }

    [Export("MPI_Pack_size", HasLargeTwin = true)]
    public static void GetSize(Count count, Datatype type, Comm comm, out Count size) => size = new Count(checked(count * type.Size));

    [Export("MPI_Pack_external", HasLargeTwin = true)]
    public static void PackExternal(
        string representation, void* data, Count count, Datatype type, byte* packed, long room, ref long position)
    {
        GetExternalSize(representation, count, type, out long bytes);
        using HeldBuffer source = type.At(data, count);
        using var native = Scratch.CopyOf(source.Buffer);
        External32.Encode(type.Signature, count, native.Buffer, Part(packed, room, position, bytes));
        position += bytes;
    }

    [Export("MPI_Unpack_external", HasLargeTwin = true)]
    public static void UnpackExternal(
        string representation, byte* packed, long length, ref long position, void* buffer, Count count, Datatype type)
    {
        GetExternalSize(representation, count, type, out long bytes);
        using HeldBuffer target = type.At(buffer, count);
        using var native = new Scratch(target.Buffer.Length);
        External32.Decode(type.Signature, count, Part(packed, length, position, bytes), native.Buffer);
        native.Buffer.CopyTo(target.Buffer);
        position += bytes;
    }

    [Export("MPI_Pack_external_size", HasLargeTwin = true)]
    public static void GetExternalSize(string representation, Count count, Datatype type, out long size) =>
        size = representation == "external32"
        ? checked(count * External32.SizeOf(type.Signature))
        : throw new AbiException(ErrorClass.UnsupportedDatarep, $"the representation is '{representation}', but the only one is 'external32'");

    private static UserBuffer Part(byte* packed, long length, long position, long bytes)
    {
        if (position < 0 || bytes > length - position)
        {
            throw new AbiException(
                ErrorClass.Arg, $"{bytes} bytes at position {position} do not fit a packed buffer of {length}");
        }

        return packed is not null || bytes == 0 ? new UserBuffer(packed + position, bytes) : throw Errors.NullArgument(nameof(packed));
    }
}
