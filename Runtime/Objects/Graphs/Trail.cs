using System.Diagnostics.CodeAnalysis;
using System.Text;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>
/// The way from the root to what is being written. It stands in for the call stack, which a long list would overflow.
/// </summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Trail
{
    private const int FewFrames = 16, MostKept = 1 << 10, LongestPath = 12;

    private Frame[] _frames = new Frame[FewFrames];

    public int Depth { get; private set; }

    public ref Frame Top => ref _frames[Depth - 1];

    /// <summary>Whether one of the members on the way is the program's own.</summary>
    public bool PassesProgram => _frames.Take(Depth).Any(frame => !Eligibility.IsFramework(frame.Owner.GetType()));

    public void PushMembers(object owner, WriteStep[] steps) => Push(owner, steps, 0, 0, 1);

    public void PushElements(Array array, WriteStep[] steps, int stride, long count) =>
        Push(array, steps, RawObject.OffsetOfElements(array), stride, count);

    public void Pop() => _frames[--Depth].Owner = null!;

    /// <summary>The depth of the innermost private member that is being written; zero when there is none.</summary>
    public int DepthOfPrivate()
    {
        int depth = Depth;
        while (depth > 0 && _frames[depth - 1].Current is not { IsPrivate: true }) depth--;
        return depth;
    }

    public void Truncate(int depth)
    {
        while (Depth > depth) Pop();
    }

    public void Clear()
    {
        Truncate(0);
        if (_frames.Length > MostKept) _frames = new Frame[FewFrames];
    }

    /// <summary>The members and indices that lead from the root to that depth.</summary>
    public string Path(Type root, int depth)
    {
        var path = new StringBuilder(TypeName.Show(root));
        for (int level = 0; level < depth; level++)
        {
            if (level == LongestPath && depth > 2 * LongestPath)
            {
                path.Append('…');
                level = depth - LongestPath;
            }

            Frame frame = _frames[level];
            if (frame.Current is not { } step) continue;
            if (frame.Stride > 0 && step.Member.Name != Extras.Name) path.Append('[').Append(frame.Index).Append(']');
            path.Append(step.Path);
        }

        return path.ToString();
    }

    private void Push(object owner, WriteStep[] steps, nint start, int stride, long count)
    {
        if (steps.Length == 0 || count == 0) return;
        if (Depth == _frames.Length) Array.Resize(ref _frames, 2 * Depth);
        ref Frame frame = ref _frames[Depth++];
        (frame.Owner, frame.Steps) = (owner, steps);
        (frame.Start, frame.Stride, frame.Left, frame.Next) = (start, stride, count, 0);
    }

    internal struct Frame
    {
        public object Owner;
        public WriteStep[] Steps;

        /// <summary>Of the object's fields, or of the current element.</summary>
        public nint Start;

        /// <summary>How many elements are not finished.</summary>
        public long Left;
        public int Stride, Next;

        /// <summary>How much had been written when the current step began, if that is a private member's.</summary>
        public Mark Mark;

        /// <summary>Null before the first.</summary>
        public readonly WriteStep? Current => Next > 0 ? Steps[Next - 1] : null;

        public readonly long Index => (Start - RawObject.OffsetOfElements((Array)Owner)) / Stride;
    }

    internal readonly record struct Mark(long Bytes, int Objects, int Types, int Runs);

    /// <summary>The steps over a recipe's extras.</summary>
    [RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
    [RequiresDynamicCode(ObjectCodec.NeedsReflection)]
    internal static class Extras
    {
        public const string Name = "Comparer";

        public static readonly WriteStep[] Comparers = StepsFor(Name, isPrivate: true);
        public static readonly WriteStep[] Private = StepsFor("", isPrivate: true), Public = StepsFor("", isPrivate: false);

        private static WriteStep[] StepsFor(string name, bool isPrivate) =>
            WriteStep.For([new LocalMember(name, MemberKind.Reference, 0, TypeCode.Empty, [], typeof(object), 0) { IsPrivate = isPrivate }]);
    }
}
