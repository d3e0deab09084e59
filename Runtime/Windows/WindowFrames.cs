using Weft.Runtime.Messaging.Protocols;

namespace Weft.Runtime.Windows;

/// <summary>A window's frames. Their words are the window's number, the sender's rank in it, and one that depends on the kind.</summary>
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
    public const byte Done = Batch + 3, Broken = Batch + 4, Released = Batch + 5;
}
