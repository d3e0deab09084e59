namespace Weft.ThreadSafety;

/// <summary>Decides for one thread whether an <c>await</c> polls for a moment before it suspends, by how that has paid lately.</summary>
internal struct Lingering
{
    private const int MostSkipped = 4096;

    // An async method must return to its caller some time, even if every answer comes promptly.
    private const int MostHitsInARow = 4096;

    private int _window, _remaining, _hitsInARow;

    public bool TryBegin()
    {
        if (_remaining == 0) return true;
        _remaining--;
        return false;
    }

    /// <summary>A miss wastes far more than a hit saves, so misses double the awaits that are skipped and a hit takes off one.</summary>
    public void End(bool hasPaid)
    {
        if (!hasPaid)
        {
            (_remaining, _window, _hitsInARow) = (_window, Math.Min((2 * _window) + 1, MostSkipped), 0);
            return;
        }

        _window = Math.Max(_window - 1, 0);
        if (++_hitsInARow == MostHitsInARow) (_remaining, _hitsInARow) = (1, 0);
    }
}
