using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Recipes;
using Weft.Runtime.Objects.Shapes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Makes the objects of one message. Pooled.</summary>
/// <remarks>It reads the graph, its caller fills the <see cref="Holes"/> from the tail, and then it finishes the objects.</remarks>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed partial class GraphReader
{
    private const int FewFrames = 16, MostKept = 1 << 10;

    private static readonly ReadStep[] ExtraSteps = [new(ReadKind.Reference)], DroppedExtraSteps = [new(ReadKind.Drop, -1)];

    private readonly StrongBox<object?> _root = new();
    private readonly Finisher _finisher = new();
    private readonly List<SentType> _types = [];

    // The object, its promise, or the binding that could not make it.
    private readonly List<object> _objects = [];

    // Runs of the tail whose elements are not this rank's, and so go through the steps after all.
    private readonly List<(byte[] Bytes, Array Array, Binding Binding)> _recasts = [];

    private Frame[] _frames = new Frame[FewFrames];
    private int _depth;
    private SentTypes _known = null!;
    private Input _input;
    private long _tailLeft;

    /// <summary>Where the runs of the tail go, in order.</summary>
    public List<UserBuffer> Holes { get; } = [];

    /// <summary>The bindings in which the two sides' types differ.</summary>
    public List<Binding> Differences { get; } = [];

    /// <param name="known">The rules, and the types that earlier messages defined.</param>
    /// <param name="head">Starts with the header, and holds at least the graph.</param>
    /// <param name="length">Of the whole message.</param>
    /// <param name="root">The place of the type that the caller asks for.</param>
    public static GraphReader Read(SentTypes known, UserBuffer head, long length, ReadStep root)
    {
        Header header = Header.Read(head, length);
        // One that has thrown is not used again.
        GraphReader reader = ThreadCache<GraphReader>.Rent();
        reader._input = new Input(head.Slice(Header.Size, header.HeadLength - Header.Size));
        (reader._known, reader._tailLeft) = (known, length - header.HeadLength);
        reader._finisher.Begin(length);
        reader.ReadValue(new Place(reader._root, 0, root), isWanted: true);
        reader.ReadFrames();
        return reader._tailLeft == 0 ? reader : throw Damage.Error("its tail is too long");
    }

    /// <summary>Once the holes are filled.</summary>
    public object? Finish()
    {
        foreach ((byte[] bytes, Array array, Binding binding) in _recasts)
        {
            _input = new Input(UserBuffer.Of(bytes));
            PushElements(array, binding.ElementSteps, binding.Shape!.Stride, array.LongLength, isWanted: true);
            ReadFrames();
        }

        _finisher.Finish();
        return _root.Value;
    }

    public void Recycle()
    {
        if (_objects.Count > MostKept) return;
        (_root.Value, _input) = (null, default);
        _finisher.Clear();
        _types.Clear();
        _objects.Clear();
        _recasts.Clear();
        Holes.Clear();
        Differences.Clear();
        ThreadCache<GraphReader>.Return(this);
    }

    private void ReadFrames()
    {
        while (_depth > 0) TakeStep();
        if (_input.Left != 0) throw Damage.Error("bytes follow its end");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TakeStep()
    {
        ref Frame frame = ref _frames[_depth - 1];
        if (frame.Next == frame.Steps.Length)
        {
            if (--frame.Left == 0)
            {
                if (frame.Chore is not null) _finisher.Add(frame.Chore);
                (frame.Owner, frame.Chore) = (null, null);
                _depth--;
                return;
            }

            (frame.Start, frame.Next) = (frame.Start + frame.Stride, 0);
        }

        ReadStep step = frame.Steps[frame.Next++];
        var place = new Place(frame.Owner!, frame.Start + step.Offset, step);
        if (step.Kind == ReadKind.Copy) Transport.Bytes.Copy(ref RawObject.At(place.Owner, place.Offset), ref _input.Take(step.Size), step.Size);
        else if (step.Kind is ReadKind.Reference or ReadKind.Unbox) ReadValue(place, frame.IsWanted);
        else TakeRareStep(place, frame.IsWanted);
    }

    private void TakeRareStep(Place place, bool isWanted)
    {
        ReadStep step = place.Step;
        switch (step.Kind)
        {
            case ReadKind.Skip:
                _input.Take(step.Size);
                break;
            case ReadKind.SetFlag:
                RawObject.At(place.Owner, place.Offset) = 1;
                break;
            case ReadKind.NeedFlag:
                if (_input.Take(1) == 0 && isWanted) throw NullFor(step);
                break;
            case ReadKind.Convert:
                bool isExact = Typed.Convert(ref _input.Take(step.Size), step.From, ref RawObject.At(place.Owner, place.Offset), step.Place);
                if (!isExact && isWanted) NoteDifference(step.Last!);
                break;
            case ReadKind.Nest:
                Binding nested = step.Last!;
                bool hasValue = !step.HasFlag || _input.Take(1) != 0;
                object made = Begin(nested.Failure is null ? nested : throw nested.Failure(), _objects.Count, isWanted && hasValue);
                if (hasValue) Deliver(place, made);
                break;
            default:
                // It is still made if it can be, since a member that is wanted may share it.
                ReadValue(place, isWanted: false);
                break;
        }
    }

    private static InvalidCastException NullFor(ReadStep step) =>
        new($"it holds null where a {TypeName.Show(step.Place)} is wanted");

    private void NoteDifference(Binding binding)
    {
        if (!Differences.Contains(binding)) Differences.Add(binding);
    }

    private void PushElements(Array? array, ReadStep[] steps, int stride, long count, bool isWanted, int number = 0)
    {
        if (count == 0) return;
        ref Frame frame = ref Push(array, steps, number, isWanted);
        (frame.Start, frame.Stride, frame.Left) = (array is null ? 0 : RawObject.OffsetOfElements(array), stride, count);
    }

    private ref Frame Push(object? owner, ReadStep[] steps, int number, bool isWanted)
    {
        if (_depth == _frames.Length) Array.Resize(ref _frames, 2 * _depth);
        ref Frame frame = ref _frames[_depth++];
        (frame.Owner, frame.Steps, frame.Members) = (owner, steps, null);
        (frame.Start, frame.Left, frame.Next, frame.Number, frame.IsWanted) = (0, 1, 0, number, isWanted);
        return ref frame;
    }

    /// <summary>A run of steps over one object, or over each element of an array. They stand in for the call stack.</summary>
    private struct Frame
    {
        public object? Owner;
        public ReadStep[] Steps;

        /// <summary>Null unless the steps are over an object's members.</summary>
        public Binding? Members;

        /// <summary>Falls due when the frame ends.</summary>
        public Chore? Chore;
        public nint Start;
        public long Left;
        public int Stride, Next;

        /// <summary>Of the object that it belongs to.</summary>
        public int Number;

        /// <summary>False within a member that is dropped, where a missing type is no error.</summary>
        public bool IsWanted;
    }
}
