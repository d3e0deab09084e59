namespace Weft.ThreadSafety;

/// <summary>Skips exponentially more polls while another thread holds the guard, since that thread polls for all.</summary>
internal struct PollBackoff
{
    /// <summary>The bound keeps MPI's rule that repeated tests succeed in the end.</summary>
    public const int MostSkipped = 32;

    private int _window, _remaining;

    public bool ShouldSkip()
    {
        if (_remaining == 0) return false;
        _remaining--;
        return true;
    }

    public void Failed() => _remaining = _window = Math.Clamp(2 * _window, 1, MostSkipped);

    public void Succeeded() => _window = 0;
}
