using Weft.Runtime.Messaging.Protocols;

namespace Weft.Runtime.Windows;

/// <summary>
/// A window's frames. Their words are the window's number, the sender's rank in it, and one that depends on the kind.
/// </summary>
internal static class WindowFrames
{
    /// <summary>A batch of <see cref="Step"/>s.</summary>
    public const byte Batch = Frames.FirstForHandlers;

    /// <summary>What a batch fetched. The word is zero, <see cref="Refused"/> or <see cref="Missed"/>.</summary>
    public const byte Reply = Batch + 1;

    /// <summary>After a refusal nothing more is served. A miss is a step that was skipped, since its memory is not attached.</summary>
    public const int Refused = 1, Missed = 2;

    /// <summary>The lock is granted. The word is its kind.</summary>
    public const byte Grant = Batch + 2;

    /// <summary>The steps of a window's end: see <see cref="WindowLifetime"/>.</summary>
    public const byte Done = Batch + 3, Lost = Batch + 4, Released = Batch + 5;

    /// <summary>A lost rank, whose number in the world follows, is in the way; with no number the window is revoked.</summary>
    /// <remarks>The word is a lock's kind, or <see cref="WholeBatch"/>.</remarks>
    public const byte Denied = Batch + 6;

    public const int WholeBatch = -1;

    /// <summary>An <see cref="Inquiry"/> and its answer, at the end of a window that has no leader. The word is that of <see cref="Done"/>.</summary>
    public const byte Leaving = Batch + 7, Finished = Batch + 8;

    /// <summary>An <see cref="Inquiry"/> and its answer: see <see cref="Withdrawal"/>. The word is the rank whose death is the cause.</summary>
    public const byte Recall = Batch + 9, LetGo = Batch + 10;

    /// <summary>The sender never got the window, since its parent was revoked while it was made.</summary>
    public const byte Revoked = Batch + 11;
}

/// <summary>What a rank that does not have the window needs in order to answer.</summary>
/// <param name="Context">The window's number at the asker.</param>
/// <param name="Addressee">The answerer's rank in it.</param>
internal readonly record struct Inquiry(int Context, int Addressee);
