using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>Requests that were freed while they ran. Nobody can be told of their errors, so those are warnings.</summary>
internal static unsafe class Orphans
{
    private const int FewestReaped = 32;

    private static readonly List<MpiRequest> Running = [];
    private static int s_reapAt = FewestReaped;

    public static void Adopt(MpiRequest request)
    {
        request.IsHeld = false;
        if (TryRetire(request)) return;
        lock (Running)
        {
            Running.Add(request);
            if (Running.Count < s_reapAt) return;
            Running.RemoveAll(TryRetire);
            s_reapAt = Math.Max(2 * Running.Count, FewestReaped);
        }
    }

    /// <summary>Before the rank leaves. A receive may wait for a message that nobody will send.</summary>
    public static void AwaitSends()
    {
        lock (Running)
        {
            foreach (MpiRequest request in Running)
            {
                if (request.HasEnded || request.Operation?.Operation is not ReceiveOperation) Retire(request);
            }

            Running.Clear();
        }
    }

    public static void WarnOf(AbiException? error)
    {
        if (error is not null)
        {
            Runtime.Words.Warning.Say(
                $"rank {Session.Rank}: an operation that nobody waits for has failed: {error.Message}");
        }
    }

    private static bool TryRetire(MpiRequest request)
    {
        if (!request.HasEnded) return false;
        Retire(request);
        return true;
    }

    private static void Retire(MpiRequest request)
    {
        WarnOf(request.Outcome(null));
        request.Retire();
    }
}
