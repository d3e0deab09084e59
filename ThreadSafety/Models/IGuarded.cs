namespace Weft.ThreadSafety;

/// <summary>A resource that is not thread-safe, as its guard sees it.</summary>
internal interface IGuarded
{
    /// <summary>Makes progress, under the guard, and says how much.</summary>
    int Poll();

    /// <summary>The same for a caller that waits on this resource, and so counts as driving it.</summary>
    int PollForCaller();

    /// <summary>Gives the other resources a turn. Called outside the guard.</summary>
    int PollOthers();

    /// <summary>Work is queued, and its author may never come back. Called outside the guard.</summary>
    void OnWorkLeft();

    /// <summary>A caller stops polling while something is still awaited. Called outside the guard.</summary>
    void HandOver();
}
