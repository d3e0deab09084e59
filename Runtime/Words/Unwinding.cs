using System.Runtime.InteropServices;

namespace Weft.Runtime.Words;

/// <summary>Tells a <c>Dispose</c> that an exception is passing through, which a wait for other ranks would hide.</summary>
/// <remarks>The runtime says the same inside a handler, so only what was thrown after this was made counts.</remarks>
internal sealed class Unwinding
{
    /// <summary>How long such a call may wait all the same.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private static readonly bool RuntimeCanSay = TryAskRuntime();
    private static long s_throws;

    [ThreadStatic]
    private static (Exception Error, long Number, long Milliseconds) t_last;

    private readonly long _throwsBefore = Volatile.Read(ref s_throws);

    static Unwinding() => AppDomain.CurrentDomain.FirstChanceException += static (_, thrown) =>
        t_last = (thrown.Exception, Interlocked.Increment(ref s_throws), Environment.TickCount64);

    /// <summary>Always false under Native AOT.</summary>
    public bool IsCertain => RuntimeCanSay && HasThrown && HasException;

    /// <summary>The exception, if any. Under Native AOT it is one that this thread has just thrown, and may have caught.</summary>
    public Exception? Likely => (RuntimeCanSay ? IsCertain : HasThrown && IsRecent) ? t_last.Error : null;

    private static bool IsRecent => Environment.TickCount64 - t_last.Milliseconds < Patience.TotalMilliseconds;

#pragma warning disable CS0618 // Nothing else says so.
    private static bool HasException => Marshal.GetExceptionCode() != 0;
#pragma warning restore CS0618

    private bool HasThrown => t_last.Number > _throwsBefore;

    private static bool TryAskRuntime()
    {
        try
        {
            _ = HasException;
            return true;
        }
        catch (PlatformNotSupportedException)
        {
            return false;
        }
    }
}
