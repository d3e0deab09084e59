using Weft.Runtime.Matching;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>What has gone wrong with one communicator: it has been revoked, or its sequenced calls have lost a member.</summary>
/// <remarks>
/// Sequenced calls fail from the first that failed on any rank, so a slow rank still finishes the earlier ones. A tag has
/// only part of a call's number, and a rank may never have got the communicator, so after a while all of them fail.
/// Only <see cref="Setbacks"/> changes it, and any thread reads it.
/// </remarks>
/// <param name="family">The context of this rank, without its kind.</param>
internal sealed class Setback(int family)
{
    public const int None = -1;

    private volatile bool _isRevoked, _failsAllSequencedCalls;
    private volatile int _lost = None, _firstFailed = None;

    public int Family => family;

    public bool IsRevoked { get => _isRevoked; set => _isRevoked = value; }

    public bool FailsAllSequencedCalls { get => _failsAllSequencedCalls; set => _failsAllSequencedCalls = value; }

    /// <summary>The rank of the world that its sequenced calls have lost.</summary>
    public int Lost { get => _lost; set => _lost = value; }

    /// <summary>The place in the sequence of the first sequenced call that failed.</summary>
    public int FirstFailed { get => _firstFailed; set => _firstFailed = value; }

    public static int FamilyOf(int context) => context & -MatchKey.ContextStep;

    public bool IsAtOrAfterFailure(int tag) =>
        _firstFailed != None && ((tag - _firstFailed) & MatchKey.SequenceMask) <= MatchKey.SequenceMask / 2;

    public bool Ends(int context, int tag) =>
        _isRevoked || ((context & MatchKey.SequencedBit) != 0 && (_failsAllSequencedCalls || IsAtOrAfterFailure(tag)));

    public MpiException Error(LocalRank local) => ErrorOf(local, _isRevoked ? None : _lost);

    /// <summary>With no rank lost, the communicator has been revoked.</summary>
    public static MpiException ErrorOf(LocalRank local, int lost)
    {
        if (lost == None)
        {
            return new CommunicatorRevokedException(
                $"rank {local.Rank}: the communicator has been revoked; Shrink makes a new one of the survivors");
        }

        return new RankFailedException(
            lost, $"rank {local.Rank}: rank {lost} {local.Casualties.ReasonOf(lost) ?? "has left the job or died"}");
    }
}
