using System.Runtime.InteropServices;
using System.Text;

namespace Weft.Abi;

/// <summary>The info object.</summary>
internal static unsafe class InfoObjects
{
    public const int LongestKey = 255, LongestValue = 1024;

    [Export("MPI_Info_create")]
    public static void Create(out Info info) => info = new Info();

    [Export("MPI_Info_create_env")]
    public static void CreateOfEnvironment(int argumentCount, void* arguments, out Info info) => info = new Info(StartFacts.All());

    [Export("MPI_Info_dup")]
    public static void Duplicate(Info info, out Info copy) => copy = new Info(info.Pairs);

    [Export("MPI_Info_free")]
    public static void Free(ref Info? info)
    {
        info!.Free();
        info = null;
    }

    [Export("MPI_Info_set")]
    public static void Set(Info info, byte* key, byte* value) =>
        info[KeyOf(key)] = TextOf(value, "value", LongestValue, ErrorClass.InfoValue);

    [Export("MPI_Info_delete")]
    public static void Delete(Info info, byte* key)
    {
        string name = KeyOf(key);
        if (info[name] is null) throw new AbiException(ErrorClass.InfoNokey, $"the info object has no key \"{name}\"");
        info[name] = null;
    }

    /// <summary>The length leaves out the final zero.</summary>
    [Export("MPI_Info_get")]
    public static void Get(Info info, byte* key, int length, byte* value, out bool flag)
    {
        string? found = info[KeyOf(key)];
        CheckLength(length);
        if (value is null) throw new AbiException(ErrorClass.InfoValue, "the pointer for the value is null");
        flag = found is not null;
        if (found is not null) CText.Write(found, value, Math.Min(length, int.MaxValue - 1) + 1);
    }

    /// <summary>The room counts the final zero, and becomes what the whole value needs.</summary>
    [Export("MPI_Info_get_string")]
    public static void GetString(Info info, byte* key, ref int room, byte* value, out bool flag)
    {
        string? found = info[KeyOf(key)];
        CheckLength(room);
        flag = found is not null;
        if (found is null) return;
        if (room > 0) CText.Write(found, value, room);
        room = Encoding.UTF8.GetByteCount(found) + 1;
    }

    [Export("MPI_Info_get_valuelen")]
    public static void GetLength(Info info, byte* key, ref int length, out bool flag)
    {
        string? found = info[KeyOf(key)];
        flag = found is not null;
        if (found is not null) length = Encoding.UTF8.GetByteCount(found);
    }

    [Export("MPI_Info_get_nkeys")]
    public static void CountKeys(Info info, out int count) => count = info.Pairs.Length;

    [Export("MPI_Info_get_nthkey")]
    public static void GetKey(Info info, int index, byte* key)
    {
        KeyValuePair<string, string>[] pairs = info.Pairs;
        if (key is null) throw new AbiException(ErrorClass.InfoKey, "the pointer for the key is null");
        if ((uint)index >= (uint)pairs.Length)
        {
            throw new AbiException(ErrorClass.Arg, $"there is no key number {index} among {pairs.Length}");
        }

        CText.Write(pairs[index].Key, key, LongestKey + 1);
    }

    private static void CheckLength(int length)
    {
        if (length < 0) throw Errors.Negative(ErrorClass.Arg, "the length", length);
    }

    private static string KeyOf(byte* key) => TextOf(key, "key", LongestKey, ErrorClass.InfoKey) is { Length: > 0 } text
        ? text
        : throw new AbiException(ErrorClass.InfoKey, "the key is empty");

    private static string TextOf(byte* text, string what, int longest, ErrorClass errorClass)
    {
        if (text is null) throw new AbiException(errorClass, $"the {what} is a null pointer");
        ReadOnlySpan<byte> bytes = MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text);
        if (bytes.Length > longest)
        {
            throw new AbiException(errorClass, $"the {what} has {bytes.Length} characters, but {longest} is the most");
        }

        return Encoding.UTF8.GetString(bytes);
    }
}
