namespace Weft.Runtime.Collectives;

/// <summary>A collective that goes by messages, from when it is made until it is disposed of.</summary>
internal readonly struct Turn(CallSequence.Place place, Team team) : IDisposable
{
    /// <summary>Read it before the turn is disposed of.</summary>
    public int Number => place.Number;

    /// <summary>Whether <see cref="Take"/> would have to wait.</summary>
    public bool IsHeld => place.Turn is not null;

    /// <summary>Nothing may be sent or received before this has ended. It nearly always has at once.</summary>
    public ValueTask<Team> Take() => IsHeld ? TakeLater() : new(team);

    public void Dispose() => place.Dispose();

    private async ValueTask<Team> TakeLater()
    {
        if (team.IsBlocking) place.Turn!.Wait();
        else await place.Turn!.WaitAsync().ConfigureAwait(false);
        return team;
    }
}
