using System.Runtime.InteropServices;

namespace Weft.Runtime.Words;

/// <summary>Tells a <c>Dispose</c> that an exception is passing through, which a wait for other ranks would hide.</summary>
internal static class Unwinding
{
    /// <summary>How long such a call may wait all the same.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private static bool s_runtimeCannotSay;

    [ThreadStatic]
    private static long t_lastThrow;

    /// <summary>Always false under Native AOT.</summary>
    public static bool IsCertain => !s_runtimeCannotSay && HasException;

    /// <summary>Under Native AOT, whether this thread has thrown just now, though that may have been caught.</summary>
    public static bool IsLikely => IsCertain || (t_lastThrow != 0 && Environment.TickCount64 - t_lastThrow < Patience.TotalMilliseconds);

#pragma warning disable CS0618 // Nothing else says so.
    private static bool HasException => Marshal.GetExceptionCode() != 0;
#pragma warning restore CS0618

    /// <summary>Before a rank starts.</summary>
    public static void Watch()
    {
        try
        {
            _ = IsCertain;
        }
        catch (PlatformNotSupportedException)
        {
            s_runtimeCannotSay = true;
            AppDomain.CurrentDomain.FirstChanceException += static (_, _) => t_lastThrow = Environment.TickCount64;
        }
    }
}
