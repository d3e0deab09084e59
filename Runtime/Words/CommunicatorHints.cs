namespace Weft;

/// <summary>
/// Promises that a program can make to <see cref="Communicator.Duplicate"/> about the new communicator, in return for speed.
/// </summary>
[Flags]
public enum CommunicatorHints
{
    /// <summary>The program promises nothing.</summary>
    None = 0,

    /// <summary>
    /// No receive uses <see cref="Communicator.AnySource"/> or <see cref="Communicator.AnyTag"/>, and one that does throws. Threads
    /// can then start receives without a lock, and tags are spread over the lanes of <see cref="MpiOptions.Vnis"/>.
    /// </summary>
    NoWildcards = 1,
}
