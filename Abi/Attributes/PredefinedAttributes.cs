using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>
/// The attributes that every communicator or window has. A key of mpi.h is odd, and its twin in mpif.h is the next
/// number.
/// </summary>
internal static unsafe class PredefinedAttributes
{
    private const int TagBound = 0x64400001, Host = 0x64400003, Io = 0x64400005, ClocksAgree = 0x64400007;
    private const int UniverseSize = 0x64400009, LastUsedCode = 0x6440000b, ProgramNumber = 0x6440000d;
    private const int Base = 0x66000001, Size = 0x66000003, DisplacementUnit = 0x66000005, Flavor = 0x66000007, Model = 0x66000009;
    private const int UnifiedModel = 2;

    // C may keep the pointer to a value, so each has one place for good.
    private static readonly ConcurrentDictionary<int, AttributeValue?> OfJob = [];
    private static readonly ConditionalWeakTable<Win, ConcurrentDictionary<int, AttributeValue>> OfWindows = [];
    private static readonly int* LastUsed = (int*)NativeMemory.Alloc(sizeof(int));

    public static bool HasKey(int key) => IsOfComm(key) || IsOfWin(key);

    public static bool IsOfComm(int key) => InC(key) is >= TagBound and <= ProgramNumber;

    public static bool IsOfWin(int key) => InC(key) is >= Base and <= Model;

    /// <summary>Null for what the launcher does not say.</summary>
    public static nint? OfComm(int key, AttributeForm form)
    {
        if (InC(key) != LastUsedCode) return OfJob.GetOrAdd(InC(key), Ask)?.As(form);
        *LastUsed = ErrorCodes.LastUsed;
        return form == AttributeForm.Pointer ? (nint)LastUsed : *LastUsed;
    }

    public static nint OfWin(Win win, int key, AttributeForm form) =>
        InC(key) == Base ? win.Base : OfWindows.GetOrCreateValue(win).GetOrAdd(InC(key), Ask, win).As(form);

    private static int InC(int key) => (key - 1) | 1;

    private static AttributeValue? Ask(int key)
    {
        int? value = key switch
        {
            TagBound => int.MaxValue,
            Host => Constants.ProcNull,
            Io => Constants.AnySource,
            ClocksAgree => 0,
            UniverseSize => Session.Runtime.Bootstrap.AskUniverseSize(),
            _ => Session.Runtime.Bootstrap.AskProgramNumber(),
        };
        return value is { } known ? AttributeValue.OfInteger(known) : null;
    }

    private static AttributeValue Ask(int key, Win win) => AttributeValue.OfInteger(key switch
    {
        Size => win.Size,
        DisplacementUnit => win.DisplacementUnit,
        Flavor => win.Flavor,
        _ => UnifiedModel,
    });
}
