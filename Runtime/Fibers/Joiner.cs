using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Fibers;

/// <summary>One wait for the end of a fiber, or of all.</summary>
internal sealed class Joiner : Latch
{
    /// <summary>The link of the one list that holds it.</summary>
    public Joiner? Next { get; set; }

    /// <summary>Whether its waiter is no fiber of the scheduler that will open it.</summary>
    public bool IsOutside { get; init; }
}
