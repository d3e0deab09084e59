using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using Weft.Runtime.Layouts;
using Weft.Runtime.Objects.Recipes;
using Weft.Runtime.Objects.Shapes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects.Graphs;

// Making an object that the message has not held before.
internal sealed partial class GraphReader
{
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
        if (binding.Difference is not null && isWanted) NoteDifference(binding);
        WireType wire = binding.Sent.Wire;
        if (wire.Name.IsArray) return (object?)ReadElements(binding, number, isWanted) ?? binding;
        Shape? shape = binding.Shape;
        Recipe? recipe = shape?.Recipe;
        object made = binding;
        if (shape is not null) made = recipe is { IsLate: true } ? new Promise() : Create(shape, number);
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
        if (extent.Count > (_input.Left + _tailLeft) / sent.ElementSize)
        {
            throw Damage.Error("an array is longer than the message");
        }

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
}
