namespace Weft.Runtime.Messaging.Failures;

/// <summary>What some members have put into an agreement, or its result.</summary>
/// <param name="Flags">The bits that all of them have set.</param>
/// <param name="Records">What each has given, end to end and in no order.</param>
internal sealed record Ballot(int Flags, byte[] Records)
{
    public static Ballot Blank { get; } = new(0, []);

    /// <summary>In a result, the members that are gone.</summary>
    public Absence[] Absent { get; init; } = [];

    public Ballot With(Ballot other) => new(Flags & other.Flags, [.. Records, .. other.Records]);
}

/// <summary>A member that takes no part in an agreement, by its place in the roster.</summary>
internal readonly record struct Absence(int Member, bool HasDied);
