using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.ThreadSafety;

namespace Weft.Runtime.Files;

/// <summary>What Linux tells of a file and .NET does not. Elsewhere each answer is the nearest that .NET has.</summary>
internal static unsafe partial class FileNode
{
    private const int WorkingFolder = -100, EmptyPath = 0x1000, TypeAndNumber = 0x101;
    private const int TypeMask = 0xF000, Regular = 0x8000, LongestPath = 4096;

    /// <summary>Whether it is a device, a pipe or a socket.</summary>
    public static bool IsSpecial(string file) =>
        TryStat(WorkingFolder, file, 0, out Facts facts) && (facts.Mode & TypeMask) != Regular;

    /// <summary>Differs between a file that is open and one that has taken its name.</summary>
    public static long IdentityOf(SafeFileHandle file) =>
        TryStat((int)file.DangerousGetHandle(), "", EmptyPath, out Facts facts)
            ? facts.Number
            : File.GetLastWriteTimeUtc(file).Ticks;

    /// <summary>Follows links before "..", as the kernel does. .NET would take it out of the text.</summary>
    public static string RealFolder(string folder)
    {
        byte* real = stackalloc byte[LongestPath];
        return Platform.UsesLinuxCalls && realpath(folder, real) is not null
            ? Marshal.PtrToStringUTF8((nint)real)!
            : Path.GetFullPath(folder);
    }

    private static bool TryStat(int folder, string path, int flags, out Facts facts)
    {
        facts = default;
        try
        {
            return Platform.UsesLinuxCalls && statx(folder, path, flags, TypeAndNumber, out facts) == 0;
        }
        catch (EntryPointNotFoundException)
        {
            return false;
        }
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int statx(int folder, string path, int flags, uint wanted, out Facts facts);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial byte* realpath(string path, byte* real);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly struct Facts
    {
        [FieldOffset(28)]
        public readonly ushort Mode;

        [FieldOffset(32)]
        public readonly long Number;
    }
}
