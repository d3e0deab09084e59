using System.Buffers.Binary;
using System.Text;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>What comes before the elements in a file of NumPy's .npy format.</summary>
/// <param name="Element">Their type.</param>
/// <param name="Shape">The array's.</param>
/// <param name="IsSwapped">Whether their byte order is not this processor's.</param>
/// <param name="IsFortranOrder">Whether the first dimension runs fastest.</param>
/// <param name="Length">Its own, and so the offset of the first element.</param>
internal sealed record NpyHeader(NpyElement Element, long[] Shape, bool IsSwapped, bool IsFortranOrder, int Length)
{
    public const int Longest = 64 << 10;
    private const int Alignment = 64, MostDimensions = 64;

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>Version 1, row-major, in this processor's byte order.</summary>
    public static byte[] Format(NpyElement element, long[] shape)
    {
        if (shape.Length > MostDimensions)
        {
            throw new ArgumentException(
                $"NumPy allows {MostDimensions} dimensions, and the shape has {shape.Length}", nameof(shape));
        }

        char ownOrder = BitConverter.IsLittleEndian ? '<' : '>';
        char order = element.Size == 1 ? '|' : ownOrder;
        string tuple = shape is [var only] ? $"({only},)" : FileCut.Describe(shape);
        string text = $"{{'descr': '{order}{element.Code}', 'fortran_order': False, 'shape': {tuple}, }}";
        int before = Magic.Length + 4;
        int length = (before + text.Length + Alignment) / Alignment * Alignment;
        byte[] header = [.. Magic, 1, 0, 0, 0, .. Encoding.ASCII.GetBytes(text.PadRight(length - before - 1) + "\n")];
        BinaryPrimitives.WriteUInt16LittleEndian(header.AsSpan(before - 2), (ushort)(length - before));
        return header;
    }

    public static NpyHeader Read(LocalFile file)
    {
        long length = file.Length;
        byte[] start = new byte[Math.Min(length, Longest)];
        file.Read(0, UserBuffer.Of(start));
        return Parse(start, length);
    }

    /// <param name="start">The file's first bytes, up to <see cref="Longest"/>.</param>
    /// <param name="fileLength">The whole file's.</param>
    /// <exception cref="InvalidDataException">It says what is wrong with the file.</exception>
    public static NpyHeader Parse(ReadOnlySpan<byte> start, long fileLength)
    {
        Range place = FindText(start);
        Dictionary<string, object> entries = new PythonLiteral(Encoding.Latin1.GetString(start[place])).ReadWhole();
        if (entries.GetValueOrDefault("descr") is not string type
            || entries.GetValueOrDefault("fortran_order") is not bool isFortranOrder
            || entries.GetValueOrDefault("shape") is not long[] { Length: <= MostDimensions } shape)
        {
            throw new InvalidDataException("its header lacks a valid 'descr', 'fortran_order' or 'shape'");
        }

        NpyElement element = ElementOf(type.TrimStart('<', '>', '|', '='), type);
        if (FileCut.IsTooLarge(0, element.Size, shape))
        {
            throw new InvalidDataException($"its shape, {FileCut.Describe(shape)}, is too large for any file");
        }
        long needed = place.End.Value + shape.Aggregate((long)element.Size, (product, count) => product * count);
        if (fileLength < needed)
        {
            throw new InvalidDataException($"it has been cut short: it has {fileLength} bytes, and its shape needs {needed}");
        }

        bool isSwapped = type[0] == (BitConverter.IsLittleEndian ? '>' : '<') && element.Size > 1;
        return new NpyHeader(element, shape, isSwapped, isFortranOrder, place.End.Value);
    }

    private static Range FindText(ReadOnlySpan<byte> start)
    {
        const string Cut = "it has been cut short within its header";
        if (start.StartsWith("PK"u8))
        {
            throw new InvalidDataException(
                "it is a zip archive, as an .npz file is; unzip it, and load one of the .npy files in it");
        }

        if (start is [0x80, <= 5, ..]) throw new InvalidDataException("it is a pickle of Python's, and not an .npy file");
        if (start.IsEmpty) throw new InvalidDataException("it is empty");
        if (!start.StartsWith(Magic)) throw new InvalidDataException(Magic.StartsWith(start) ? Cut : "it is not an .npy file");
        if (start.Length < Magic.Length + 6) throw new InvalidDataException(Cut);

        (byte major, byte minor) = (start[Magic.Length], start[Magic.Length + 1]);
        if (major is < 1 or > 3 || minor != 0)
        {
            throw new InvalidDataException($"it has version {major}.{minor} of the .npy format, and only 1.0 to 3.0 are known");
        }

        ReadOnlySpan<byte> field = start[(Magic.Length + 2)..];
        int first = major == 1 ? 10 : 12;
        long length = major == 1
            ? BinaryPrimitives.ReadUInt16LittleEndian(field)
            : BinaryPrimitives.ReadUInt32LittleEndian(field);
        if (first + length > Longest)
        {
            throw new InvalidDataException($"its header claims {length} bytes, and at most {Longest} are read");
        }

        return first + length <= start.Length ? first..(int)(first + length) : throw new InvalidDataException(Cut);
    }

    private static NpyElement ElementOf(string code, string type) => NpyElement.WithCode(code) ?? throw new InvalidDataException(code switch
    {
        ['O', ..] => "it holds pickled objects of Python's, and not numbers",
        "f12" or "f16" or "c24" or "c32" => $"its elements are long doubles ('{type}'), which .NET has no type for; convert them to float64",
        _ => $"its elements have the type '{type[..Math.Min(type.Length, 20)]}', and only bool, integers, floats and complex numbers can be loaded",
    });
}
