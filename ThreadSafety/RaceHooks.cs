using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>The steps between which a preempted thread could break an algorithm.</summary>
internal enum RacePoint
{
    QueueSwappedNotLinked,
    LockSwappedNotLinked,
    AboutToSleep,
    CombinerHandedOver,
    Subscribing,
    FavouredNotMarked,

    /// <summary>Between any two accesses to a <see cref="Completion"/>.</summary>
    CompletionStep,

    /// <summary>The thread cannot go on until another has.</summary>
    CompletionSpin,
}

/// <summary>Lets a test hold a thread at a racy step. Without the switch the JIT removes every call.</summary>
internal static class RaceHooks
{
    [field: ThreadStatic]
    public static Action<RacePoint>? OnThisThread { get; set; }

    [FeatureSwitchDefinition("Weft.RaceHooks")]
    private static bool Enabled { get; } = AppContext.TryGetSwitch("Weft.RaceHooks", out bool enabled) && enabled;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Reach(RacePoint point)
    {
        if (Enabled) OnThisThread?.Invoke(point);
    }
}
