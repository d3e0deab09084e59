using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;

namespace Weft.Abi;

/// <summary>User Level Failure Mitigation (ULFM): what survivors do after the death of a rank.</summary>
internal static class FaultTolerance
{
    [Export("MPIX_Comm_revoke")]
    public static void Revoke(Comm comm) => Recovery.Revoke(comm.Core);

    [Export("MPIX_Comm_is_revoked")]
    public static void IsRevoked(Comm comm, out bool flag)
    {
        comm.Channel.Vni.Test();
        flag = comm.Channel.IsRevoked;
    }

    [Export("MPIX_Comm_shrink")]
    public static void Shrink(Comm comm, out Comm made) =>
        made = new Comm(Blocking.Result(Recovery.Shrink(comm.Core, isBlocking: true)), comm);

    /// <summary>The flag is set even if it fails.</summary>
    [Export("MPIX_Comm_agree")]
    public static void Agree(Comm comm, ref int flag)
    {
        (flag, int? overlooked) = Recovery.AgreeOnFailures(comm.Core, flag, FailureLog.Of(comm.Channel).Acknowledged);
        if (overlooked is { } rank)
        {
            throw new RankFailedException(rank, $"{Deaths.Describe(rank)}, and not every survivor has acknowledged that");
        }
    }

    [Export("MPIX_Comm_get_failed")]
    public static void GetFailed(Comm comm, out MpiGroup failed) =>
        failed = MpiGroup.New(RankSet.Of(FailureLog.Of(comm.Channel).Update(comm.Core)));

    [Export("MPIX_Comm_ack_failed")]
    public static void Acknowledge(Comm comm, int most, out int acknowledged)
    {
        if (most < 0) throw Errors.Negative(ErrorClass.Arg, "the number of failures to acknowledge", most);
        acknowledged = FailureLog.Of(comm.Channel).Acknowledge(comm.Core, most);
    }

    [Export("MPIX_Comm_failure_ack")]
    public static void AcknowledgeAll(Comm comm) => Acknowledge(comm, int.MaxValue, out _);

    [Export("MPIX_Comm_failure_get_acked")]
    public static void GetAcknowledged(Comm comm, out MpiGroup failed) =>
        failed = MpiGroup.New(RankSet.Of(FailureLog.Of(comm.Channel).Acknowledged));
}
