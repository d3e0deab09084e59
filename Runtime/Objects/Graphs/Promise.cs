using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Stands for an object that can only be made from what follows it. It keeps the places that wait for it.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Promise
{
    private readonly List<Place> _places = [];

    public object? Value { get; private set; }

    public static void Store(Place place, object? value)
    {
        if (value is null) return;
        Type wanted = place.Step.Wanted;
        if (!wanted.IsInstanceOfType(value))
        {
            throw new InvalidCastException(
                $"it holds a {TypeName.Show(value.GetType())} where a {TypeName.Show(wanted)} is wanted");
        }

        if (place.Step.Kind == ReadKind.Unbox) Typed.For(place.Step.Place).Store(ref RawObject.At(place.Owner, place.Offset), value);
        else RawObject.ReferenceAt(place.Owner, place.Offset) = value;
    }

    public static object? ValueOf(object made) => made is Promise promise ? promise.Value : made;

    public void Await(Place place) => _places.Add(place);

    public void Keep(object? value, Finisher finisher)
    {
        Value = value;
        finisher.NoteChange(this);
        foreach (Place place in _places)
        {
            Store(place, value);
            finisher.NoteChange(place.Owner);
        }
    }
}
