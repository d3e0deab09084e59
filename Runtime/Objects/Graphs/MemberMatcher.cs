using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Pairs the sender's members with this rank's by name, and says how to read each.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class MemberMatcher(Rules rules)
{
    private readonly List<ReadStep> _steps = [];

    /// <summary>The members that only one side has.</summary>
    public List<string> Differences { get; } = [];

    /// <summary>The offsets of those that only this side has.</summary>
    public List<int> Unsent { get; } = [];

    /// <summary>A member whose two types cannot be reconciled, as the end of a sentence.</summary>
    public string? Clash { get; private set; }

    public ReadStep[] Match(Member[] sent, Member[] own)
    {
        _steps.Clear();
        MatchAll(sent, own);
        return [.. _steps];
    }

    private static bool IsFiller(Member member) =>
        member.Kind == MemberKind.Blank || member is { Name: "", Kind: MemberKind.Bytes };

    private static bool IsSame(Member sent, Member own) =>
        (sent.Name, sent.Kind, sent.Size, sent.Code) == (own.Name, own.Kind, own.Size, own.Code)
        && AreSame(sent.Parts, own.Parts);

    private static bool AreSame(Member[] sent, Member[] own) =>
        sent.Length == own.Length && sent.Zip(own).All(pair => IsSame(pair.First, pair.Second));

    private void MatchAll(Member[] sent, Member[] own)
    {
        List<LocalMember> left = [.. own.Cast<LocalMember>()];
        bool isSameLayout = AreSame(sent, own);
        var partners = new LocalMember?[sent.Length];
        void Pair(Func<Member, LocalMember, bool> fits)
        {
            for (int i = 0; i < sent.Length; i++)
            {
                int found = partners[i] is null ? left.FindIndex(candidate => fits(sent[i], candidate)) : -1;
                if (found < 0) continue;
                partners[i] = left[found];
                left.RemoveAt(found);
            }
        }

        Pair((theirs, ours) => isSameLayout || (theirs.Name == ours.Name && !IsFiller(theirs) && !IsFiller(ours)));
        Pair((theirs, ours) => theirs.Name != "" && Fields.Plain(theirs.Name) == Fields.Plain(ours.Name));
        bool isOneFiller = sent is [{ Name: "" } whole] && IsFiller(whole);
        if (isOneFiller && own is [{ Name: "" }] && partners[0] is null) Clash ??= "bytes do not fit this rank's type";
        for (int i = 0; i < sent.Length; i++)
        {
            if (partners[i] is { } partner) Add(sent[i], partner);
            else Drop(sent[i]);
            if (partners[i] is null && !IsFiller(sent[i])) Differences.Add($"{sent[i].Name} is dropped");
        }

        foreach (LocalMember member in left.Where(member => !IsFiller(member)))
        {
            Differences.Add($"{member.Name} was not sent");
            Unsent.Add(member.Offset);
        }
    }

    private void Add(Member sent, LocalMember own)
    {
        switch (sent.Kind, own.Kind)
        {
            case (MemberKind.Blank, _):
                Drop(sent);
                break;
            case (MemberKind.Optional, MemberKind.Optional):
                Add(sent.Parts[0], (LocalMember)own.Parts[0]);
                Add(sent.Parts[1], (LocalMember)own.Parts[1]);
                break;
            case (MemberKind.Optional, MemberKind.Reference) when sent.Parts[1].Kind == MemberKind.Struct && CanNest(own):
                Nest(sent.Parts[1], own, hasFlag: true);
                break;
            case (MemberKind.Optional, _):
                _steps.Add(new ReadStep(ReadKind.NeedFlag) { Place = own.Type });
                Add(sent.Parts[1], own);
                break;
            case (MemberKind.Reference, _) when own.Foreign is not null:
                // Only null travels for such a member, and nothing from a message may go into it.
                _steps.Add(new ReadStep(ReadKind.Drop, own.Offset));
                break;
            case (MemberKind.Reference, _):
                _steps.Add(new ReadStep(own.Type.IsValueType ? ReadKind.Unbox : ReadKind.Reference, own.Offset) { Place = own.Type });
                break;
            case (_, MemberKind.Optional):
                _steps.Add(new ReadStep(ReadKind.SetFlag, ((LocalMember)own.Parts[0]).Offset));
                Add(sent, (LocalMember)own.Parts[1]);
                break;
            case (MemberKind.Number, MemberKind.Number) when sent.Code != own.Code:
                _steps.Add(new ReadStep(ReadKind.Convert, own.Offset, sent.Size) { From = sent.Code, Place = own.Type, Last = Rounding(own) });
                break;
            case (MemberKind.Number, MemberKind.Number):
            case (MemberKind.Bytes, MemberKind.Bytes) when sent.Size == own.Size:
                Copy(own.Offset, sent.Size);
                break;
            case (MemberKind.Struct, MemberKind.Struct):
                MatchAll(sent.Parts, own.Parts);
                break;
            case (MemberKind.Struct, MemberKind.Reference) when CanNest(own):
                Nest(sent, own, hasFlag: false);
                break;
            default:
                Clash ??= $"{(sent.Name == "" ? "element" : $"member {sent.Name}")} cannot become a {TypeName.Show(own.Type)}";
                Drop(sent);
                break;
        }
    }

    private SentType TypeFor(LocalMember own, Member[] sent) =>
        new(rules, [], new WireType(TypeName.Of(own.Type), [], sent, 0, null, 0));

    /// <summary>The difference to report if a number loses digits.</summary>
    private Binding Rounding(LocalMember own)
    {
        string what = own.Name == "" ? "an element" : own.Name;
        string difference = $"{what} is rounded to fit this rank's {own.Type.Name}";
        return new(TypeFor(own, []), null, [], []) { Difference = difference };
    }

    private void Nest(Member sent, LocalMember own, bool hasFlag)
    {
        Binding nested = new Binder(rules, TypeFor(own, sent.Parts), own.Type).BindNested();
        _steps.Add(new ReadStep(ReadKind.Nest, own.Offset) { Last = nested, HasFlag = hasFlag });
    }

    private bool CanNest(LocalMember own) => own is { Foreign: null, Type: { IsClass: true, IsAbstract: false, IsArray: false } }
        && own.Type != typeof(object)
        && rules.ShapeOf(own.Type) is { Recipe: null, Refusal: null };

    private void Copy(int offset, int size)
    {
        if (_steps is [.., { Kind: ReadKind.Copy } last] && last.Offset + last.Size == offset) last.Size += size;
        else _steps.Add(new ReadStep(ReadKind.Copy, offset, size));
    }

    private void Drop(Member sent)
    {
        if (sent.Kind == MemberKind.Reference) _steps.Add(new ReadStep(ReadKind.Drop, -1));
        else if (sent.Size > 0) _steps.Add(new ReadStep(ReadKind.Skip, 0, sent.Size));
        foreach (Member part in sent.Parts) Drop(part);
    }
}
