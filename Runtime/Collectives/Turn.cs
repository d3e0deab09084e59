namespace Weft.Runtime.Collectives;

/// <summary>A collective that goes by messages, from when it is made until it is disposed of.</summary>
/// <param name="place">Its place among the communicator's calls.</param>
/// <param name="team">Its ranks.</param>
/// <param name="span">Null unless the job is traced.</param>
internal readonly struct Turn(CallSequence.Place place, Team team, IDisposable? span) : IDisposable
{
    /// <summary>Read it before the turn is disposed of.</summary>
    public int Number => place.Number;

    /// <summary>Whether <see cref="Take"/> would have to wait.</summary>
    public bool IsHeld => place.Turn is not null;

    /// <summary>Nothing may be sent or received before this has ended. It nearly always has at once.</summary>
    public ValueTask<Team> Take() => IsHeld ? TakeLater() : new(team);

    public void Dispose()
    {
        place.Dispose();
        span?.Dispose();
    }

    private async ValueTask<Team> TakeLater()
    {
        if (team.IsBlocking) place.Turn!.Wait();
        else await place.Turn!.WaitAsync().ConfigureAwait(false);
        return team;
    }
}
