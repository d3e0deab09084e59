using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>What one rank has begun and not ended: messages that wait, and transfers in flight. Thread-safe.</summary>
internal sealed class Ledger
{
    private readonly object _gate = new();
    private readonly HashSet<object> _open = [];

    // No two overlap, so one that overlaps a third counts as equal to it.
    private readonly SortedSet<CheckedTransfer> _receiving = new(Comparer<CheckedTransfer>.Create(
        static (left, right) => left.End <= right.Start ? -1 : right.End <= left.Start ? 1 : 0));

    /// <summary>Something whose text says that it was never ended.</summary>
    public void Add(object unfinished)
    {
        using (Interrupts.Lock(_gate)) _open.Add(unfinished);
    }

    public void Remove(Sighting message)
    {
        using (Interrupts.Lock(_gate)) _open.Remove(message);
    }

    /// <summary>Returns the receive that is in its way, or null.</summary>
    public CheckedTransfer? TryOpen(CheckedTransfer transfer)
    {
        using (Interrupts.Lock(_gate))
        {
            bool takesRoom = transfer.IsReceive && transfer.End > transfer.Start;
            while (takesRoom && _receiving.TryGetValue(transfer, out CheckedTransfer? other))
            {
                if (!other.IsVoid) return other;
                _receiving.Remove(other);
            }

            if (takesRoom) _receiving.Add(transfer);
            _open.Add(transfer);
            return null;
        }
    }

    public void Close(CheckedTransfer transfer)
    {
        using (Interrupts.Lock(_gate))
        {
            if (!_open.Remove(transfer)) return;
            if (transfer.IsReceive && _receiving.TryGetValue(transfer, out CheckedTransfer? found) && found == transfer)
            {
                _receiving.Remove(transfer);
            }
        }
    }

    /// <summary>Just before the rank fails what still waits: from here on, whatever is in flight was never ended.</summary>
    public void Freeze()
    {
        using (Interrupts.Lock(_gate))
        {
            foreach (CheckedTransfer transfer in _open.OfType<CheckedTransfer>().ToList())
            {
                _open.Remove(transfer);
                if (!transfer.IsVoid) _open.Add(new Unended($"{transfer}"));
            }
        }
    }

    /// <summary>One sentence for each. It forgets them.</summary>
    public List<string> TakeAll(Predicate<Sighting> except)
    {
        using (Interrupts.Lock(_gate))
        {
            _open.RemoveWhere(entry => entry is Sighting message && except(message));
            List<string> all = [.. _open.Where(entry => entry is not CheckedTransfer).Select(entry => $"{entry}")];
            _open.Clear();
            return all;
        }
    }
}

internal sealed class Unended(string request)
{
    public override string ToString() => $"{request} was never ended";
}
