using Weft.ThreadSafety;

namespace Weft.Transport.Fabric;

/// <summary>Closes this process's endpoints of the shm provider together, when the last is done.</summary>
/// <remarks>Ranks in one process use each other's mappings directly, and would fault on one that has been closed.</remarks>
internal static class JointClosing
{
    private static readonly List<Action> Waiting = [];
    private static int s_inUse;

    public static void Join()
    {
        using (Interrupts.Lock(Waiting)) s_inUse++;
    }

    public static void Leave(Action close)
    {
        using (Interrupts.Lock(Waiting))
        {
            Waiting.Add(close);
            if (--s_inUse > 0) return;
            foreach (Action waiting in Waiting) waiting();
            Waiting.Clear();
        }
    }
}
