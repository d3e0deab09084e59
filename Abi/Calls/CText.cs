using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Abi;

/// <summary>Strings that end with a zero byte.</summary>
internal static unsafe class CText
{
    public static string Of(byte* text, string argument) => Marshal.PtrToStringUTF8((nint)text) ?? throw Errors.NullArgument(argument);

    /// <summary>Writes as much as fits beside the zero, and returns how many bytes that was.</summary>
    public static int Write(string text, byte* target, int room)
    {
        if (target is null) throw Errors.NullArgument("for the text");
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        int length = Math.Min(bytes.Length, room - 1);
        bytes.AsSpan(0, length).CopyTo(new Span<byte>(target, length));
        target[length] = 0;
        return length;
    }
}
