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
internal sealed class GraphReader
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
            case ReadKind.Convert:
                Typed.Convert(ref _input.Take(step.Size), step.From, ref RawObject.At(place.Owner, place.Offset), step.Place);
                break;
            case ReadKind.Nest:
                Binding nested = step.Last!;
                Deliver(place, Begin(nested.Failure is null ? nested : throw nested.Failure(), _objects.Count, isWanted));
                break;
            default:
                // It is still made if it can be, since a member that is wanted may share it.
                ReadValue(place, isWanted: false);
                break;
        }
    }

    private void ReadValue(Place place, bool isWanted)
    {
        uint tag = _input.ReadNumber();
        switch (tag)
        {
            case Tags.Null:
                break;
            case Tags.NarrowText or Tags.WideText:
                string text = _input.ReadText(tag);
                _objects.Add(text);
                if (place.Step.Place == typeof(string)) RawObject.ReferenceAt(place.Owner, place.Offset) = text;
                else Deliver(place, text);
                break;
            case Tags.LeftBehind:
                OnLeftBehind(place);
                break;
            case Tags.Seen:
                ReadSeen(place, isWanted);
                break;
            case Tags.Singleton:
                ReadSingleton(place, isWanted);
                break;
            default:
                ReadObject(place, ReadBinding(tag, place.Step, isWanted), isWanted);
                break;
        }
    }

    private static void Deliver(Place place, object made)
    {
        if (place.Step.Kind == ReadKind.Drop || made is Binding) return;
        if (made is Promise promise) promise.Await(place);
        else if (place.Step.Kind == ReadKind.Nest) RawObject.ReferenceAt(place.Owner, place.Offset) = made;
        else Promise.Store(place, made);
    }

    private void OnLeftBehind(Place place)
    {
        if (_depth == 0) throw Damage.Error("it is empty");
        ref Frame frame = ref _frames[_depth - 1];
        if (frame.Members is not { Shape.HasInitializer: true } binding || place.Step.Offset < 0) return;
        frame.Chore ??= new Revival(binding, frame.Owner!);
        ((Revival)frame.Chore).LeftBehind.Add(place.Step.Offset);
    }

    private void ReadSeen(Place place, bool isWanted)
    {
        int number = _input.ReadCount();
        object made = number < _objects.Count ? _objects[number] : throw Damage.Error("it refers to an object that it lacks");
        if (made is Binding unmade && isWanted) throw unmade.Failure!();
        if (made is not string && (made is Promise || !_finisher.HasCycle) && IsOpen(number))
        {
            _finisher.HasCycle = true;
            _finisher.HasLateCycle |= made is Promise;
        }

        bool fits = made is Promise or Binding || place.Step.Kind == ReadKind.Drop || place.Step.Wanted.IsInstanceOfType(made);
        Deliver(place, fits || _known.Rules.NeedMarks || Sequences.ElementOf(place.Step.Wanted) is null ? made : CopyAs(made, place.Step.Wanted));
    }

    /// <summary>The frames are in the order of their objects' numbers.</summary>
    private bool IsOpen(int number)
    {
        int low = 0, high = _depth;
        while (low < high)
        {
            int middle = (low + high) >>> 1;
            if (_frames[middle].Number < number) low = middle + 1;
            else high = middle;
        }

        return low < _depth && _frames[low].Number == number;
    }

    private void ReadSingleton(Place place, bool isWanted)
    {
        Shape? shape = ReadBinding(_input.ReadNumber(), place.Step, isWanted) is var binding ? binding.Shape : null;
        string name = _input.ReadText(_input.ReadNumber());
        if (shape is null) return;
        object singleton = Array.Find(shape.Singletons, singleton => singleton.Name == name).Value
            ?? throw new SerializationException($"this rank's {TypeName.Show(shape.Type)} has no {name}");
        Deliver(place, binding.Converted is null ? singleton : CopyAs(singleton, binding.Converted));
    }

    private Binding ReadBinding(uint tag, ReadStep step, bool isWanted)
    {
        Binding? binding = step.Last;
        SentType sent;
        if (tag == Tags.NewType)
        {
            ReadOnlySpan<byte> definition = _input.TakeSpan(_input.ReadCount());
            sent = binding is not null && binding.Sent.IsOf(_known.Rules, definition) ? binding.Sent : _known.Of(definition);
            _types.Add(sent);
        }
        else
        {
            sent = tag - Tags.FirstType < _types.Count ? _types[(int)(tag - Tags.FirstType)] : throw Damage.Error("it refers to a type that it lacks");
        }

        if (binding?.Sent != sent || (binding.Failure is not null && isWanted)) step.Last = binding = sent.BindTo(step.Wanted);
        if (binding.Failure is not null && isWanted) throw binding.Failure();
        return _depth > 0 || binding.SuitsRoot ? binding : throw new InvalidCastException($"it holds a {sent.Wire.Name}");
    }

    private void ReadObject(Place place, Binding binding, bool isWanted)
    {
        int number = _objects.Count, under = _depth;
        bool isDerived = binding.Converted is not null || binding.Shape?.IsStandIn == true || place.Step.Kind == ReadKind.Unbox;
        if (isDerived) Push(null, [], number, isWanted);
        object made = Begin(binding, number, isWanted);
        if (isDerived && made is not Binding)
        {
            var promise = new Promise();
            _frames[under].Chore = new Derivative(made, promise, DerivationOf(binding)) { IsCopy = binding.Converted is not null };
            made = promise;
        }

        _objects.Add(made);
        // The binder has seen to it that the type suits the place.
        if (made is not (Promise or Binding) && place.Step.Kind == ReadKind.Reference) RawObject.ReferenceAt(place.Owner, place.Offset) = made;
        else Deliver(place, made);
    }

#pragma warning disable SYSLIB0050 // These are the rules that MPI.NET programs were written against.
    private Func<object, object?> DerivationOf(Binding binding)
    {
        if (binding.Converted is { } wanted) return ConversionTo(wanted);
        return binding.Shape!.IsStandIn ? static standIn => ((IObjectReference)standIn).GetRealObject(Callbacks.Context) : static box => box;
    }
#pragma warning restore SYSLIB0050

    private Func<object, object?> ConversionTo(Type wanted) => source =>
    {
        int itemBytes = RawObject.SizeOf(Sequences.ElementOf(wanted)!);
        object copy = Sequences.Convert(source, wanted, _finisher.Allowance / itemBytes, out int count);
        _finisher.Spend((long)count * itemBytes);
        return copy;
    };

    /// <summary>For a collection that has been read, and is now wanted as another kind.</summary>
    private Promise CopyAs(object collection, Type wanted)
    {
        var promise = new Promise();
        _finisher.Add(new Derivative(collection, promise, ConversionTo(wanted)) { IsCopy = true });
        return promise;
    }

    /// <summary>Makes the object, and pushes the frames that fill it. The last is taken first.</summary>
    private object Begin(Binding binding, int number, bool isWanted)
    {
        if (binding.Difference is not null && isWanted && !Differences.Contains(binding)) Differences.Add(binding);
        WireType wire = binding.Sent.Wire;
        if (wire.Name.IsArray) return (object?)ReadElements(binding, number, isWanted) ?? binding;
        Shape? shape = binding.Shape;
        Recipe? recipe = shape?.Recipe;
        object made = shape is null ? binding : recipe is { IsLate: true } ? new Promise() : Create(shape, number);
        if (wire.Element is not null || wire.Extras > 0) BeginParts(binding, made, number, isWanted);
        bool needsRevival = shape is { HasInitializer: true } && (shape.HasOmissions || binding.Unsent.Length > 0);
        if (binding.Steps.Length == 0 && !needsRevival) return made;
        ref Frame frame = ref Push(made, binding.Steps, number, isWanted);
        frame.Members = binding;
        if (needsRevival) frame.Chore = new Revival(binding, made);
        return made;
    }

    private object Create(Shape shape, int number)
    {
        _finisher.Spend(shape.Size);
        object made = shape.HasFinalizer ? Fields.Specimen(shape.Type) : RuntimeHelpers.GetUninitializedObject(shape.Type);
        if (shape.Callbacks is null && !shape.HasFinalizer) return made;
        Callbacks.Run(shape.Callbacks?.Deserializing ?? [], made);
        if (shape.Type.IsValueType) Push(null, [], number, isWanted: true).Chore = new Announcement(shape.Callbacks!, made);
        else _finisher.Tell(made, shape);
        return made;
    }

    private void BeginParts(Binding binding, object made, int number, bool isWanted)
    {
        WireType wire = binding.Sent.Wire;
        Recipe? recipe = binding.Shape?.Recipe;
        int under = _depth;
        if (recipe is { IsEarly: false }) Push(null, [], number, isWanted);
        Array? items = wire.Element is null ? null : ReadElements(binding, number, isWanted);
        var parts = new Parts(items, items?.Length ?? 0, wire.Extras == 0 ? [] : new object?[wire.Extras]);
        PushElements(parts.Extras, recipe is null ? DroppedExtraSteps : ExtraSteps, IntPtr.Size, wire.Extras, isWanted, number);
        if (recipe is { IsEarly: true }) recipe.Fill(made, parts);
        else if (recipe is not null) _frames[under].Chore = new Rebuild(recipe, made, parts);
    }

    /// <summary>Null where the binding makes nothing.</summary>
    private Array? ReadElements(Binding binding, int number, bool isWanted)
    {
        (SentType sent, Shape? shape) = (binding.Sent, binding.Shape);
        Extent extent = Extent.Read(ref _input, sent.Wire.Name.IsArray ? sent.Wire.Name.Rank : 0);
        if (extent.Count > (_input.Left + _tailLeft) / sent.ElementSize) throw Damage.Error("an array is longer than the message");
        long bytes = extent.Count * sent.ElementSize;
        bool isInTail = sent.IsBulk && bytes >= Header.ShortestInTail;
        if (isInTail && (_tailLeft -= bytes) < 0) throw Damage.Error("its tail is too short");
        _finisher.Spend(extent.Count * (shape?.Stride ?? 0));
        Array? array = shape is null ? null : extent.NewArray(shape, isOverwritten: isInTail && binding.IsBulk);
        if (!sent.IsBulk) PushElements(array, binding.ElementSteps, shape?.Stride ?? 0, extent.Count, isWanted, number);
        else if (binding.IsBulk && isInTail) Holes.Add(UserBuffer.OfAnyRank(array!, bytes));
        else if (binding.IsBulk) Transport.Bytes.Copy(ref MemoryMarshal.GetArrayDataReference(array!), ref _input.Take(bytes), (int)bytes);
        else Recast(binding, array, bytes, isInTail);
        return array;
    }

    private void Recast(Binding binding, Array? array, long length, bool isInTail)
    {
        byte[] bytes = isInTail ? new byte[length] : _input.TakeSpan((int)length).ToArray();
        if (isInTail) Holes.Add(UserBuffer.Of(bytes));
        if (array is not null) _recasts.Add((bytes, array, binding));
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
