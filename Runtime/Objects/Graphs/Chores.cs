using System.Diagnostics.CodeAnalysis;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Recipes;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>What is left to do for one object when the whole graph has been read. Inner objects' chores come first.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal abstract class Chore
{
    /// <summary>By the finisher's clock.</summary>
    public int RanAt { get; set; }

    public abstract void Run(Finisher finisher);

    /// <summary>Whether what it copied has changed since it ran.</summary>
    public virtual bool IsStale(Finisher finisher) => false;
}

/// <summary>Where a value goes.</summary>
internal readonly record struct Place(object Owner, nint Offset, ReadStep Step);

/// <summary>Keeps a promise with something that is made from a finished object.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Derivative(object source, Promise promise, Func<object, object?> derive) : Chore
{
    /// <summary>Whether it is a copy of a collection, which is made again when that has been mended.</summary>
    public bool IsCopy { get; init; }

    public override void Run(Finisher finisher) =>
        promise.Keep(Promise.ValueOf(source) is { } value ? derive(value) : null, finisher);

    public override bool IsStale(Finisher finisher) => finisher.HasChanged(source, since: RanAt);
}

/// <summary>Fills an object by its recipe, or makes it where the target is a promise.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Rebuild(Recipe recipe, object target, Parts parts) : Chore
{
    private Exception? _failure;
    private bool _isComplete;

    public bool HasKeys => recipe.HasKeys;

    public override void Run(Finisher finisher)
    {
        if (recipe.ParsesText) finisher.Spend(parts.Extras.Sum(extra => (extra as string)?.Length ?? 0L));
        Build(parts, finisher);
    }

    public override bool IsStale(Finisher finisher) =>
        finisher.HasChanged(parts.Items, since: RanAt) || finisher.HasChanged(parts.Extras, since: RanAt);

    /// <summary>Builds it again if its keys were not whole last time. False when nothing was wrong.</summary>
    public bool Mend(Finisher finisher)
    {
        if (!_isComplete) Build(parts, finisher);
        else if (recipe.FindsItsKeys(Promise.ValueOf(target)!)) return false;
        // A callback may have changed the items since.
        else Build(recipe.Split(Promise.ValueOf(target)!), finisher);
        return true;
    }

    public void CheckComplete()
    {
        if (_isComplete) return;
        string why = _failure?.Message ?? "some of its keys are equal on this rank";
        throw new SerializationException($"a {TypeName.Show(recipe.Covered)} cannot be put together again: {why}");
    }

    private void Build(Parts from, Finisher finisher)
    {
        try
        {
            if (target is Promise promise) promise.Keep(recipe.Build(from), finisher);
            else recipe.Fill(target, from);
            finisher.NoteChange(target);
            _isComplete = !recipe.HasKeys || recipe.CountOf(Promise.ValueOf(target)!) == from.Count;
        }
        catch (Exception error) when (recipe.HasKeys && error is not (OutOfMemoryException or ThreadInterruptedException))
        {
            // In a cycle, a key may still lack a collection of its own.
            (_isComplete, _failure) = (false, error);
        }
    }
}

/// <summary>Gives an object's missing members their first values.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Revival(Binding binding, object target) : Chore
{
    /// <summary>The offsets of the members that were left behind.</summary>
    public List<int> LeftBehind { get; } = [.. binding.Unsent];

    public override void Run(Finisher finisher) => binding.Shape!.Initializer.Run(target, LeftBehind, finisher.Snapshot);
}

/// <summary>A struct's callbacks, which must run before it leaves its box.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Announcement(Callbacks callbacks, object box) : Chore
{
    public override void Run(Finisher finisher)
    {
        Callbacks.Run(callbacks.Deserialized, box);
        if (callbacks.IsToldLast) ((IDeserializationCallback)box).OnDeserialization(null);
    }
}
