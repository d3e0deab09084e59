namespace Weft.Abi;

/// <summary>Error codes. One of Weft's has its class in the low byte, and above it a number that finds its text for a while.</summary>
internal static class ErrorCodes
{
    /// <summary><c>MPI_ERR_LASTCODE</c>. The program's own classes and codes follow it.</summary>
    public const int LastBuiltIn = 0x3fffffff;

    private const int ClassBits = 8, KeptTexts = 256, MostSerials = LastBuiltIn >> ClassBits;

    private static readonly Lock Gate = new();
    private static readonly (int Code, string Text)[] Recent = new (int, string)[KeptTexts];
    private static readonly List<(int Class, string Text)> Added = [];
    private static int s_serial;

    /// <summary>The highest class that the program has added.</summary>
    public static int LastUsed { get; private set; } = LastBuiltIn;

    public static int Issue(ErrorClass errorClass, string text)
    {
        // Programs compare these without asking for their class.
        if (errorClass is ErrorClass.InStatus or ErrorClass.Pending) return (int)errorClass;
        lock (Gate)
        {
            s_serial = (s_serial % MostSerials) + 1;
            int code = (s_serial << ClassBits) | (int)errorClass;
            Recent[s_serial % KeptTexts] = (code, text);
            return code;
        }
    }

    public static int ClassOf(int code)
    {
        lock (Gate) return IsAdded(code) ? Added[code - LastBuiltIn - 1].Class : code & ((1 << ClassBits) - 1);
    }

    public static string TextOf(int code)
    {
        lock (Gate)
        {
            if (IsAdded(code)) return Added[code - LastBuiltIn - 1].Text;
            (int known, string text) = Recent[(uint)(code >> ClassBits) % KeptTexts];
            return known == code && code != 0 ? text : ErrorTexts.Of((ErrorClass)ClassOf(code));
        }
    }

    public static int AddClass()
    {
        lock (Gate) return LastUsed = AddCode(LastBuiltIn + Added.Count + 1);
    }

    public static int AddCode(int errorClass)
    {
        lock (Gate)
        {
            Added.Add((errorClass, ""));
            return LastBuiltIn + Added.Count;
        }
    }

    public static void SetText(int code, string text)
    {
        lock (Gate)
        {
            if (!IsAdded(code)) throw new AbiException(ErrorClass.Arg, $"{code} is not an error code that the program has added");
            Added[code - LastBuiltIn - 1] = (ClassOf(code), text);
        }
    }

    private static bool IsAdded(int code) => code > LastBuiltIn && code - LastBuiltIn <= Added.Count;
}
