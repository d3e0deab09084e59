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
    private readonly List<Derivative> _derivatives = [];
    private readonly List<(object Target, Shape Shape)> _toTell = [];
    private long _allowance;

    /// <summary>Whether an object refers to one that it is itself a part of.</summary>
    public bool HasCycle { get; set; }

    /// <summary>Whether such a reference had to wait for a promise.</summary>
    public bool HasLateCycle { get; set; }

    public long Allowance => _allowance;

    public void Begin(long messageLength) => _allowance = FreeBytes + (messageLength * BytesMadePerByte);

    /// <summary>Before that many bytes are allocated.</summary>
    public void Spend(long bytes)
    {
        if (bytes < 0 || (_allowance -= bytes) < 0) throw Damage.Error("it asks for far more memory than its own size");
    }

    public void Add(Chore chore) => _chores.Add(chore);

    /// <summary>For an object with callbacks or a finalizer.</summary>
    public void Tell(object target, Shape shape) => _toTell.Add((target, shape));

    public void Watch(Rebuild keyed) => _keyed.Add(keyed);

    public void Repeat(Derivative derivative) => _derivatives.Add(derivative);

    public void Finish()
    {
        if (_chores.Count == 0 && _toTell.Count == 0) return;
        foreach (Chore chore in _chores) chore.Run(this);
        if (HasCycle) Settle(hasNewItems: HasLateCycle);
        foreach ((object target, Shape shape) in _toTell) Callbacks.Run(shape.Callbacks?.Deserialized ?? [], target);
        // A key's hash code may depend on what its callback restores.
        if (_toTell.Count > 0) Settle(hasNewItems: false);
        foreach ((object target, Shape shape) in _toTell)
        {
            if (shape.Callbacks is { IsToldLast: true }) ((IDeserializationCallback)target).OnDeserialization(null);
        }

        if (_toTell.Count > 0) Settle(hasNewItems: false);
        foreach (Rebuild keyed in _keyed) keyed.CheckComplete();
        foreach ((object target, Shape shape) in _toTell)
        {
            if (shape.HasFinalizer) GC.ReRegisterForFinalize(target);
        }
    }

    public void Clear()
    {
        (HasCycle, HasLateCycle) = (false, false);
        _chores.Clear();
        _keyed.Clear();
        _derivatives.Clear();
        _toTell.Clear();
    }

    /// <summary>In a cycle no order fills every key before its table, so the tables are mended until all are right.</summary>
    private void Settle(bool hasNewItems)
    {
        for (int pass = 0; pass < MostPasses; pass++)
        {
            bool hasMended = false;
            foreach (Rebuild keyed in _keyed) hasMended |= keyed.Mend(hasNewItems && pass == 0);
            if (!hasMended) return;
            foreach (Derivative derivative in _derivatives) derivative.Derive();
        }
    }
}
