using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Abi;

/// <summary>The deaths of other ranks, for the waits that must return for one although their requests go on.</summary>
internal static class Deaths
{
    // One for each VNI. An alarm serves its thread's waits until it rings.
    [ThreadStatic]
    private static DeathAlarm?[]? t_alarms;

    private static Casualties? s_casualties;

    /// <summary>False in a job that ends with its first death.</summary>
    public static bool AreOutlived => s_casualties is { } casualties && (casualties.Judge is not null || casualties.InOrder.Length > 0);

    public static int Count => s_casualties?.InOrder.Length ?? 0;

    public static void Watch(LocalRank local)
    {
        s_casualties = local.Casualties;
        foreach (Vni vni in local.Vnis) vni.Watch.WhyNotWaitForAnySource = WhyNotWait;
    }

    public static bool Include(int rank) => s_casualties!.Contains(rank);

    public static string Describe(int rank) => $"rank {rank} {s_casualties!.ReasonOf(rank)}";

    /// <summary>Ends when there are more than that many.</summary>
    public static PendingOperation AlarmBeyond(int count, Vni vni)
    {
        ref DeathAlarm? alarm = ref (t_alarms ??= new DeathAlarm[vni.Local.Vnis.Length])[vni.Index];
        if (alarm?.Known != count) (alarm = new DeathAlarm(vni, count)).Shared().Post();
        return alarm.Pending;
    }

    /// <summary>Returns when the operation has ended, or there are more than that many.</summary>
    public static void WaitUnlessBeyond(int count, PendingOperation pending)
    {
        var set = RequestSet.Rent();
        set.Add(pending);
        set.Add(AlarmBeyond(count, pending.Operation.Vni));
        set.WaitForAny();
        set.Recycle();
    }

    public static string Unacknowledged(int rank) =>
        $"{Describe(rank)}, and MPI_ANY_SOURCE needs that to be acknowledged with MPIX_Comm_failure_ack";

    /// <summary>Null unless a blocking receive or probe from any source must fail. A started one stays in the matcher.</summary>
    public static RankFailedException? WhyNotWait(Channel channel) =>
        FailureLog.FindUnacknowledged(channel) is { } rank ? new RankFailedException(rank, Unacknowledged(rank)) : null;
}
