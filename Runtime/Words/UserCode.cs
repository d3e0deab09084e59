using System.Diagnostics;
using System.Reflection;

namespace Weft.Runtime.Words;

/// <summary>Tells the program's own stack frames from those of Weft and of .NET.</summary>
internal static class UserCode
{
    public static bool Owns(StackFrame frame) =>
        DiagnosticMethodInfo.Create(frame) is { Name: not "<Main>" } method && Owns(method.DeclaringAssemblyName);

    public static bool Owns(Assembly assembly) => Owns(assembly.FullName);

    public static bool IsWeft(StackFrame frame) => IsWeft(ShortName(DiagnosticMethodInfo.Create(frame)?.DeclaringAssemblyName));

    /// <summary>The innermost line of the program, such as "Program.cs:12". Empty if it has no symbols.</summary>
    public static string LineIn(StackTrace stack)
    {
        StackFrame? own = Array.Find(stack.GetFrames(), frame => frame.GetFileLineNumber() > 0 && Owns(frame));
        return own?.GetFileName() is { } path ? Line(path, own.GetFileLineNumber()) : "";
    }

    // The program may have been built on another system.
    public static string Line(string path, int number) => $"{path[(path.LastIndexOfAny(['/', '\\']) + 1)..]}:{number}";

    private static bool Owns(string? assembly) =>
        ShortName(assembly) is { } name && !IsWeft(name) && !name.StartsWith("System.", StringComparison.Ordinal);

    private static bool IsWeft(string? name) => name is "Weft" or "Weft.MpiNet" or "Weft.Abi";

    private static string? ShortName(string? assembly) => assembly?.Split(',')[0];
}
