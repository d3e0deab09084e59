using System.Diagnostics.CodeAnalysis;
using System.Runtime.Serialization;
using Weft.Runtime.Objects.Shapes;

namespace Weft.Runtime.Objects.Graphs;

/// <summary>Completes a graph whose plain fields are all there: collections first, and then the program's callbacks.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class Finisher
{
    private const int MostPasses = 8, BytesMadePerByte = 64, FreeBytes = 256 << 10;

    private readonly List<Chore> _chores = [];
    private readonly List<Rebuild> _keyed = [];
    private readonly Dictionary<object, int> _changedAt = new(ReferenceEqualityComparer.Instance);
    private readonly List<(object Target, Shape Shape)> _toTell = [];
    private Snapshot? _snapshot;
    private long _allowance;
    private int _clock;

    /// <summary>Whether an object refers to one that it is itself a part of.</summary>
    public bool HasCycle { get; set; }

    /// <summary>Whether such a reference had to wait for a promise.</summary>
    public bool HasLateCycle { get; set; }

    public long Allowance => _allowance;

    public Snapshot Snapshot => _snapshot ??= new Snapshot();

    public void Begin(long messageLength) => _allowance = FreeBytes + (messageLength * BytesMadePerByte);

    /// <summary>Before that many bytes are allocated.</summary>
    public void Spend(long bytes)
    {
        if (bytes < 0 || (_allowance -= bytes) < 0) throw Damage.Error("it asks for far more memory than its own size");
    }

    public void Add(Chore chore)
    {
        _chores.Add(chore);
        if (chore is Rebuild { HasKeys: true } keyed) _keyed.Add(keyed);
    }

    /// <summary>For an object with callbacks or a finalizer.</summary>
    public void Tell(object target, Shape shape) => _toTell.Add((target, shape));

    /// <summary>
    /// A chore has written to the object. Only a cycle or the program's code lets that happen after another has copied
    /// from it.
    /// </summary>
    public void NoteChange(object changed)
    {
        if (HasCycle || _toTell.Count > 0 || _snapshot is not null) _changedAt[changed] = ++_clock;
    }

    public bool HasChanged(object? source, int since) => source is not null && _changedAt.GetValueOrDefault(source) > since;

    public void Finish()
    {
        if (_chores.Count == 0 && _toTell.Count == 0) return;
        foreach (Chore chore in _chores)
        {
            // In a cycle a constructor's arguments are not whole yet.
            if (!HasCycle || chore is not Revival) Run(chore);
        }

        if (HasCycle)
        {
            Spread(repeatsCopies: HasLateCycle);
            Settle();
            foreach (Revival revival in _chores.OfType<Revival>()) Run(revival);
        }

        if (_snapshot is not null && (_snapshot.Restore() || HasCycle)) Settle();

        foreach ((object target, Shape shape) in _toTell) Callbacks.Run(shape.Callbacks?.Deserialized ?? [], target);
        // A key's hash code may depend on what its callback restores.
        if (_toTell.Count > 0) Settle();
        foreach ((object target, Shape shape) in _toTell)
        {
            if (shape.Callbacks is { IsToldLast: true }) ((IDeserializationCallback)target).OnDeserialization(null);
        }

        if (_toTell.Count > 0) Settle();
        foreach (Rebuild keyed in _keyed) keyed.CheckComplete();
        foreach ((object target, Shape shape) in _toTell)
        {
            if (shape.HasFinalizer) GC.ReRegisterForFinalize(target);
        }
    }

    public void Clear()
    {
        (HasCycle, HasLateCycle, _clock, _snapshot) = (false, false, 0, null);
        _chores.Clear();
        _keyed.Clear();
        _changedAt.Clear();
        _toTell.Clear();
    }

    private void Run(Chore chore)
    {
        chore.Run(this);
        chore.RanAt = _clock;
    }

    /// <summary>In a cycle no order fills every key before its table, so the tables are mended until all are right.</summary>
    private void Settle()
    {
        for (int pass = 0; pass < MostPasses; pass++)
        {
            bool hasMended = false;
            foreach (Rebuild keyed in _keyed) hasMended |= keyed.Mend(this);
            if (!hasMended) return;
            Spread(repeatsCopies: true);
        }
    }

    /// <summary>Runs again each chore that copied from an object before that was whole.</summary>
    /// <param name="repeatsCopies">A converted collection reads through nodes whose changes it does not see.</param>
    private void Spread(bool repeatsCopies)
    {
        for (int pass = 0; pass < MostPasses; pass++, repeatsCopies = false)
        {
            bool hasRun = false;
            foreach (Chore chore in _chores)
            {
                if (!chore.IsStale(this) && !(repeatsCopies && chore is Derivative { IsCopy: true })) continue;
                Run(chore);
                hasRun = true;
            }

            if (!hasRun) return;
        }

        throw new SerializationException(
            "its collections cannot be put together again, as each needs another to be finished first");
    }
}
