using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Recipes;
using Weft.Runtime.Objects.Shapes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects.Graphs;

// What the tag at each reference stands for.
internal sealed partial class GraphReader
{
    private void ReadValue(Place place, bool isWanted)
    {
        uint tag = _input.ReadNumber();
        switch (tag)
        {
            case Tags.Null or Tags.PaddedNull:
                if (tag == Tags.PaddedNull) _input.Take(_input.ReadCount());
                if (place.Step.Kind == ReadKind.Unbox && isWanted && place.Step.Wanted == place.Step.Place)
                {
                    throw NullFor(place.Step);
                }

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

        Type wanted = place.Step.Wanted;
        bool fits = made is Promise or Binding
            || place.Step.Kind == ReadKind.Drop
            || Sequences.IsAssignable(made.GetType(), wanted);
        bool converts = !fits && !_known.Rules.NeedMarks && Sequences.ElementOf(wanted) is not null;
        Deliver(place, converts ? CopyAs(made, wanted) : made);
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
        Binding binding = ReadBinding(_input.ReadNumber(), place.Step, isWanted);
        string name = _input.ReadText(_input.ReadNumber());
        if (binding.Shape is not { } shape) return;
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
            if (tag - Tags.FirstType >= _types.Count) throw Damage.Error("it refers to a type that it lacks");
            sent = _types[(int)(tag - Tags.FirstType)];
        }

        if (binding?.Sent != sent || (binding.Failure is not null && isWanted)) step.Last = binding = sent.BindTo(step.Wanted);
        if (binding.Failure is not null && isWanted) throw binding.Failure();
        if (_depth > 0 || binding.SuitsRoot) return binding;
        throw new InvalidCastException($"it holds a {sent.Wire.Name}, and the two types' names must agree");
    }
}
