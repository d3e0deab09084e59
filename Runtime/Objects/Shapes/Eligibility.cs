using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.ConstrainedExecution;
using System.Runtime.Serialization;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>Which types mean something in another process. A sender and a receiver go by the same rule.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal static class Eligibility
{
    private static readonly (string Namespace, string Kind)[] TiedToTheProcess =
    [
        ("System.Threading", "a lock, a task or a thread"),
        ("System.IO", "a handle"),
        ("System.Net.Sockets", "a handle"),
        ("System.Reflection", "a handle"),
        ("System.Runtime.InteropServices", "a handle"),
        ("System.Runtime.Loader", "a handle"),
        ("System.Linq.Expressions", "code"),
        ("Microsoft.Extensions.Logging", "a logger"),
    ];

    // Released programs may have these in public members, which MessagePack sends without their state.
    private static readonly string[] Tolerated =
    [
        "AsyncLocal", "Barrier", "CancellationTokenSource", "CountdownEvent", "HttpClient", "Lock", "ManualResetEventSlim",
        "Progress", "ReaderWriterLock", "ReaderWriterLockSlim", "TaskCompletionSource", "ThreadLocal", "WeakReference",
    ];

    /// <summary>Whether even a public member of this type is left behind, where another would be an error.</summary>
    public static bool IsTolerated(Type type) => IsFramework(type) && Tolerated.Contains(TypeName.SimpleOf(type.Name));

    public static bool IsFramework(Type type) => IsFramework(type.Assembly);

    public static bool IsFramework(Assembly assembly) => assembly.FullName is { } name
        && (name.StartsWith("System.", StringComparison.Ordinal)
            || name.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal)
            || name.StartsWith("Microsoft.Win32.", StringComparison.Ordinal));

    /// <summary>What the type is, if that is something that cannot travel. Types with a recipe are not asked.</summary>
    public static string? KindOf(Type type)
    {
        if (type.IsPrimitive || type.IsEnum || type.IsArray || type.IsAssignableTo(typeof(Exception))) return null;
        if (type.IsAssignableTo(typeof(Delegate))) return "a delegate";
        if (type.IsAssignableTo(typeof(Stream)) || type.IsAssignableTo(typeof(TextReader)) || type.IsAssignableTo(typeof(TextWriter)))
        {
            return "a stream";
        }

        if (type.IsClass && type.Assembly.GetName().Name is "Weft" or "Weft.MpiNet") return "a part of this rank";
        if (type.IsByRefLike || type == typeof(void) || type.ContainsGenericParameters) return "no object";
        return Fields.Lineage(type, typeof(object)).FirstOrDefault(IsFramework) is { } known ? KindOfFramework(known) : null;
    }

    public static bool IsNativeInteger(FieldInfo field) => field.FieldType == typeof(nint) || field.FieldType == typeof(nuint);

    /// <summary>A native integer is a number, except in a type that has something to release.</summary>
    public static bool IsHandle(FieldInfo field) => IsNativeInteger(field)
        && (field.DeclaringType!.IsAssignableTo(typeof(IDisposable)) || Fields.HasFinalizer(field.DeclaringType));

    /// <summary>In any other type its value decides, since few counts are as large as a 64-bit system's addresses.</summary>
    public static bool LooksLikeAddress(object value)
    {
        ulong bits = value switch
        {
            nint signed => (ulong)signed,
            nuint unsigned => unsigned,
            _ => 0,
        };
        return bits is > uint.MaxValue and < 1UL << 48;
    }

#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.
    /// <summary>The class in its lineage that lacks <c>[Serializable]</c>, if one does.</summary>
    public static Type? Unmarked(Type type)
    {
        if (type.IsArray) return null;
        // The framework's own serialization code would not send these parts at all.
        bool isInnerPart = IsFramework(type) && type.Namespace != "System.Linq" && (!IsNamedInPublic(type) || type.Name == "LinkedListNode`1");
        if (isInnerPart) return null;
        if (type.IsValueType || type.IsAssignableTo(typeof(ISerializable))) return type.IsSerializable ? null : type;
        return Fields.Lineage(type).FirstOrDefault(level => !level.IsSerializable);
    }
#pragma warning restore SYSLIB0050

    private static bool IsNamedInPublic(Type type) => type.IsPublic || type.IsNestedPublic;

    private static string? KindOfFramework(Type type)
    {
        string space = type.Namespace ?? "";
        // What these hold decides: a default token is plain data.
        if (type.Name is "CancellationToken" or "NFloat" or "OSPlatform" || type.Name.EndsWith("Options", StringComparison.Ordinal))
        {
            return null;
        }

        foreach ((string prefix, string kind) in TiedToTheProcess)
        {
            if (space.StartsWith(prefix, StringComparison.Ordinal)) return kind;
        }

        bool isEnumerator = type.IsAssignableTo(typeof(System.Collections.IEnumerator));
        bool ownsSomething = type.IsAssignableTo(typeof(IDisposable)) && !isEnumerator;
        bool isHandle = type.IsAssignableTo(typeof(CriticalFinalizerObject)) || type.Name.EndsWith("Handle", StringComparison.Ordinal);
        if (ownsSomething || isHandle || Fields.HasFinalizer(type)) return "a handle";
        // The collection is built anew, and so has another version.
        bool HasField(string plain) => Fields.Of(type).Any(field => Fields.Plain(field.Name) == plain);
        if (isEnumerator && HasField("VERSION")) return "a place in a collection";
        return HasField("HASHCODE") ? "a holder of this process's hash codes" : null;
    }
}
