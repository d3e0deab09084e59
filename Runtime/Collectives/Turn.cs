namespace Weft.Runtime.Collectives;

/// <summary>A collective that goes by messages, from when it is made until it is disposed of.</summary>
internal readonly struct Turn : IDisposable
{
    private readonly CallSequence.Place? _place;
    private readonly Team _team;
    private readonly IDisposable? _span;

    /// <param name="place">Its place among the communicator's calls.</param>
    /// <param name="team">Its ranks.</param>
    /// <param name="span">Null unless the job is traced.</param>
    public Turn(CallSequence.Place place, Team team, IDisposable? span) => (_place, _team, _span) = (place, team, span);

    /// <summary>For an awaited call that cannot start. Its caller learns that from the task, as it would a moment earlier.</summary>
    public Turn(MpiException refusal) => Refusal = refusal;

    /// <summary>What <see cref="Take"/> fails with. Such a call has no number.</summary>
    public MpiException? Refusal { get; }

    /// <summary>Read it before the turn is disposed of.</summary>
    public int Number => _place!.Number;

    /// <summary>Nothing may be sent or received before this has ended. It nearly always has at once.</summary>
    public ValueTask<Team> Take() => _place is { Turn: null } ? new(_team) : TakeLater();

    public void Dispose()
    {
        _place?.Dispose();
        _span?.Dispose();
    }

    private async ValueTask<Team> TakeLater()
    {
        if (Refusal is not null) throw Refusal;
        if (_team.IsBlocking) _place!.Turn!.Wait();
        else await _place!.Turn!.WaitAsync().ConfigureAwait(false);
        return _team;
    }
}
