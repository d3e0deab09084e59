namespace Weft;

/// <summary>Says whether a lock on a part of a window can have several holders at once.</summary>
public enum LockKind
{
    /// <summary>Any number may hold the lock together, as readers do. It keeps out only exclusive locks.</summary>
    Shared,

    /// <summary>The lock has one holder, such as a writer, and keeps out all others.</summary>
    Exclusive,
}
