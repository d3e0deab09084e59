using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using System.Text;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Recipes;
using Weft.Runtime.Objects.Shapes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Writes an object and all that it refers to, depth first. Pooled.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class GraphWriter
{
    private readonly Trail _trail = new();
    private readonly IdentityMap _objects = new(), _types = new();
    private readonly List<(object Target, Callbacks Callbacks)> _toTell = [];

    // Why each was left behind, so that many members with one value do not each search it.
    private readonly Dictionary<object, string> _refused = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<WriteStep> _complainedOf = [];

    private LooseSlices? _looseSlices;
    private Rules _rules = null!;
    private ObjectBuffer _output = null!;
    private Type _root = null!;

    public static void Write(Rules rules, object? value, ref Shape? last, ObjectBuffer output)
    {
        GraphWriter writer = ThreadCache<GraphWriter>.Rent();
        (writer._rules, writer._output, writer._root) = (rules, output, value?.GetType()!);
        // One that has thrown is not used again.
        writer.WriteAll(value, ref last);
        writer.Clear();
        ThreadCache<GraphWriter>.Return(writer);
    }

    private void WriteAll(object? value, ref Shape? last)
    {
        _output.Append(Header.Size);
        WriteValue(value, ref last);
        while (_trail.Depth > 0) TakeStep();
        if (_looseSlices?.AreShared(_objects) == true) _output.Complaints.Add((LooseSlices.Complaint, LooseSlices.Complaint));
        new Header(_output.Length, _output.Head.Length).Write(_output.Head);
        // A callback may change an array that the tail only points to.
        if (_toTell.Count > 0) _output.Join();
        foreach ((object target, Callbacks callbacks) in _toTell) Callbacks.Run(callbacks.Serialized, target);
    }

    private void Clear()
    {
        _trail.Clear();
        _objects.Clear();
        _types.Clear();
        _toTell.Clear();
        _refused.Clear();
        _complainedOf.Clear();
        (_output, _looseSlices) = (null!, null);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TakeStep()
    {
        ref Trail.Frame frame = ref _trail.Top;
        if (frame.Next == frame.Steps.Length)
        {
            if (--frame.Left == 0)
            {
                _trail.Pop();
                return;
            }

            (frame.Start, frame.Next) = (frame.Start + frame.Stride, 0);
        }

        WriteStep step = frame.Steps[frame.Next++];
        ref byte place = ref RawObject.At(frame.Owner, frame.Start + step.Offset);
        if (step.Kind == WriteKind.Bytes)
        {
            _output.Append(ref place, step.Size);
            return;
        }

        if (step.IsPrivate) frame.Mark = new Trail.Mark(_output.Head.Length, _objects.Count, _types.Count, _output.Tail.Count);
        if (step.Kind == WriteKind.Reference) WriteValue(Unsafe.As<byte, object?>(ref place), ref step.Last);
        else WriteOther(step, ref place);
    }

    private void WriteOther(WriteStep step, ref byte place)
    {
        if (step.Kind == WriteKind.Boxed) WriteBoxed(step, RuntimeHelpers.Box(ref place, step.Member.Type.TypeHandle));
        else if (step.Kind == WriteKind.Blank) Unsafe.InitBlockUnaligned(ref _output.Append(step.Size), 0, (uint)step.Size);
        else if (!MemoryMarshal.CreateReadOnlySpan(ref place, step.Size).ContainsAnyExcept((byte)0)) _output.AppendNumber(Tags.Null);
        else Refuse($"is {step.Member.Foreign}, which has no meaning on another rank");
    }

    private void WriteBoxed(WriteStep step, object? box)
    {
        if (box is null)
        {
            int padding = step.Size / Tags.BytesPerPadding;
            _output.AppendNumber(Tags.PaddedNull);
            _output.AppendNumber(padding);
            Unsafe.InitBlockUnaligned(ref _output.Append(padding), 0, (uint)padding);
        }
        else if (step.IsPrivate && Eligibility.LooksLikeAddress(box))
        {
            Refuse("looks like an address, which has no meaning on another rank");
        }
        else
        {
            WriteValue(box, ref step.Last);
        }
    }

    private void WriteValue(object? value, ref Shape? last)
    {
        if (value is null)
        {
            _output.AppendNumber(Tags.Null);
        }
        else if (_objects.Find(value) is >= 0 and int number)
        {
            _output.AppendNumber(Tags.Seen);
            _output.AppendNumber(number);
        }
        else if (value is string text)
        {
            _objects.Add(text);
            WriteText(text);
        }
        else
        {
            Shape? shape = last;
            if (shape?.Type != value.GetType()) last = shape = _rules.ShapeOf(value.GetType());
            WriteObject(value, shape);
        }
    }

    private void WriteText(string text)
    {
        bool isNarrow = Ascii.IsValid(text);
        _output.AppendNumber(isNarrow ? Tags.NarrowText : Tags.WideText);
        _output.AppendNumber(text.Length);
        if (isNarrow) Ascii.FromUtf16(text, MemoryMarshal.CreateSpan(ref _output.Append(text.Length), text.Length), out _);
        else text.CopyTo(MemoryMarshal.CreateSpan(ref Unsafe.As<byte, char>(ref _output.Append(2L * text.Length)), text.Length));
    }

    private void WriteObject(object value, Shape shape)
    {
        object identity = value;
        if (shape.Evaluator is { } evaluator && _trail.DepthOfPrivate() == 0) evaluator.GetValue(value);
        if (shape.LazyElement is { } element && (Sequences.IsLiteral(shape.Type) || _trail.DepthOfPrivate() == 0))
        {
            value = Sequences.ToList(value, element);
            shape = _rules.ShapeOf(value.GetType());
        }

        string? refusal = shape.Refusal ?? (_refused.Count > 0 ? _refused.GetValueOrDefault(value) : null);
        if (refusal is not null)
        {
            Refuse(refusal);
            return;
        }

        if (shape.Singletons.Length > 0 && TryWriteSingleton(value, shape)) return;
        if (shape.Callbacks is { } callbacks)
        {
            Callbacks.Run(callbacks.Serializing, value);
            if (callbacks.Serialized.Length > 0) _toTell.Add((value, callbacks));
        }

        _objects.Add(identity);
        if (shape.Recipe is not null) WriteParts(Split(value, shape.Recipe), ref shape);
        else if (shape.Element is not null) WriteArray((Array)value, shape);
        else WriteType(shape);
        _trail.PushMembers(value, shape.Steps);
    }

    /// <summary>A small part of a large array travels alone, unless the array travels anyway.</summary>
    private Parts Split(object value, Recipe recipe)
    {
        if (recipe.SliceOf(value) is not { } slice) return recipe.Split(value);
        if (slice.Count == slice.Array.Length || _objects.Find(slice.Array) >= 0) return slice.ByReference;
        (_looseSlices ??= new LooseSlices()).Add(slice);
        return recipe.Split(value);
    }

    private bool TryWriteSingleton(object value, Shape shape)
    {
        foreach ((string name, object singleton) in shape.Singletons)
        {
            if (singleton != value) continue;
            _output.AppendNumber(Tags.Singleton);
            WriteType(shape);
            WriteText(name);
            return true;
        }

        return false;
    }

    private void WriteType(Shape shape)
    {
        if (_types.Find(shape) is >= 0 and int number)
        {
            _output.AppendNumber(Tags.FirstType + number);
            return;
        }

        _types.Add(shape);
        _output.AppendNumber(Tags.NewType);
        _output.AppendNumber(shape.Definition.Length);
        _output.Append(ref shape.Definition[0], shape.Definition.Length);
    }

    private void WriteArray(Array array, Shape shape)
    {
        WriteType(shape);
        if (shape.IsVector) _output.AppendNumber(array.Length);
        for (int dimension = 0; !shape.IsVector && dimension < array.Rank; dimension++)
        {
            _output.AppendNumber(array.GetLength(dimension));
            _output.AppendNumber((uint)array.GetLowerBound(dimension));
        }

        WriteElements(array, array.LongLength, shape);
    }

    // The last frame is taken first, so an object's members come before its extras, and those before its items.
    private void WriteParts(in Parts parts, ref Shape shape)
    {
        if (parts.Substitute is not null) shape = _rules.EntryShapeOf(parts.Substitute);
        if (shape.Refusal is not null) throw Error(shape.Refusal);
        WriteType(shape);
        if (parts.Items is not null)
        {
            _output.AppendNumber(parts.Count);
            WriteElements(parts.Items, parts.Count, shape);
        }

        if (parts.Extras.Length == 0) return;
        _trail.PushElements(parts.Extras, StepsOverExtras(shape.Recipe!), IntPtr.Size, parts.Extras.Length);
    }

    private WriteStep[] StepsOverExtras(Recipe recipe)
    {
        if (_rules.NeedMarks) return Trail.Extras.Public;
        if (recipe.HasKeys) return Trail.Extras.Comparers;
        return recipe.Covered == typeof(Exception) ? Trail.Extras.Private : Trail.Extras.Public;
    }

    private void WriteElements(Array array, long count, Shape shape)
    {
        long bytes = count * shape.Stride;
        if (!shape.IsBulk) _trail.PushElements(array, shape.ElementSteps, shape.Stride, count);
        else if (bytes < Header.ShortestInTail) _output.Append(ref MemoryMarshal.GetArrayDataReference(array), (int)bytes);
        else _output.AddToTail(UserBuffer.OfAnyRank(array, bytes));
    }

    /// <summary>Takes back what has been written of the innermost private member, or throws if there is none.</summary>
    private void Refuse(string refusal)
    {
        int depth = _trail.DepthOfPrivate();
        if (depth == 0) throw Error(refusal);
        bool isTheMemberItself = depth == _trail.Depth;
        _trail.Truncate(depth);
        Trail.Frame frame = _trail.Top;
        WriteStep step = frame.Current!;
        if (!isTheMemberItself)
        {
            refusal = $"holds something that {refusal}";
            if (step.Kind == WriteKind.Reference)
            {
                _refused[RawObject.ReferenceAt(frame.Owner, frame.Start + step.Offset)!] = refusal;
            }
        }

        if (_complainedOf.Add(step)) _output.Complaints.Add((step, LeftBehind(_trail.Path(_root, depth), refusal)));
        _output.Truncate(frame.Mark.Bytes, frame.Mark.Runs);
        _objects.Truncate(frame.Mark.Objects);
        _types.Truncate(frame.Mark.Types);
        _output.AppendNumber(Tags.LeftBehind);
    }

    private static string LeftBehind(string path, string refusal) =>
        $"{path} {refusal}, so all of it is left behind. Mark it [NonSerialized] if that is meant";

    private SerializationException Error(string refusal)
    {
        string wayOut = _trail.PassesProgram
            ? ". To leave a member behind, mark it [NonSerialized], or [field: NonSerialized] if it is a property"
            : "";
        return new SerializationException($"{_trail.Path(_root, _trail.Depth)} {refusal}{wayOut}");
    }
}
