using System.Diagnostics.CodeAnalysis;

namespace Weft.Runtime.Objects.Shapes;

internal enum WriteKind : byte
{
    Bytes,
    Blank,
    Reference,

    /// <summary>A struct that travels as an object.</summary>
    Boxed,

    /// <summary>A pointer or a handle.</summary>
    Foreign,
}

/// <summary>One thing to write of an object. Structs are flattened, and neighbouring bytes are one step.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class WriteStep(WriteKind kind, LocalMember member, int size, string path)
{
    /// <summary>The shape of the last value, which the next one most likely has too.</summary>
    public Shape? Last;

    public WriteKind Kind { get; } = kind;

    public LocalMember Member { get; } = member;

    public int Offset { get; } = member.Offset;

    public int Size { get; private set; } = size;

    public bool IsPrivate { get; } = member.IsPrivate;

    /// <summary>From its object or element, such as <c>.Bounds.Owner</c>.</summary>
    public string Path { get; } = path;

    public static WriteStep[] For(Member[] members)
    {
        List<WriteStep> steps = [];
        Add(steps, members, "");
        return [.. steps];
    }

    private static void Add(List<WriteStep> steps, Member[] members, string outer)
    {
        foreach (LocalMember member in members.Cast<LocalMember>())
        {
            string path = member.Name is "" or ['[', ..] ? outer + member.Name : $"{outer}.{member.Name}";
            switch (member.Kind)
            {
                case MemberKind.Struct or MemberKind.Optional:
                    Add(steps, member.Parts, path);
                    break;
                case MemberKind.Reference:
                    WriteKind kind = member.Type.IsValueType ? WriteKind.Boxed : WriteKind.Reference;
                    steps.Add(new WriteStep(member.Foreign is null ? kind : WriteKind.Foreign, member, RawObject.SizeOf(member.Type), path));
                    break;
                case MemberKind.Blank:
                    steps.Add(new WriteStep(WriteKind.Blank, member, member.Size, path));
                    break;
                case var _ when steps is [.., { Kind: WriteKind.Bytes } last] && last.Offset + last.Size == member.Offset:
                    last.Size += member.Size;
                    break;
                default:
                    steps.Add(new WriteStep(WriteKind.Bytes, member, member.Size, path));
                    break;
            }
        }
    }
}
