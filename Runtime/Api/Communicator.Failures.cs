using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

public sealed partial class Communicator
{
    /// <summary>The ranks that have died, as far as this rank knows, in ascending order. It is not collective.</summary>
    /// <remarks>
    /// The list has every rank that died and was named in a <see cref="RankFailedException"/> here, and none that left the job
    /// cleanly. It never shrinks. On an intercommunicator it lists ranks of the other side.
    /// </remarks>
    public IReadOnlyList<int> FailedRanks => Recovery.FailedRanks(Core);

    /// <summary>Whether this rank has called <see cref="Revoke"/>, or has heard that another rank has. It is not collective.</summary>
    public bool IsRevoked => _channel.IsRevoked;

    /// <summary>
    /// Makes every member's waits and later calls on this communicator throw <see cref="CommunicatorRevokedException"/>. Call it
    /// after a rank has died, so that all survivors stop and can recover together. It is not collective.
    /// </summary>
    /// <remarks>
    /// The news reaches all survivors even if the caller dies next. <see cref="Agree"/>, <see cref="Shrink"/> and
    /// <see cref="FailedRanks"/> still work, and so do the communicators and files that were made from this one. So do its windows,
    /// until a member has died: then their fences, pairwise epochs and waits for locks throw too, and their accesses still work.
    /// Any number of ranks may call it.
    /// </remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    public void Revoke() => Recovery.Revoke(Core);

    /// <summary>Collective over the ranks that are still alive. Takes a vote, such as on whether a step went well everywhere.</summary>
    /// <param name="value">This rank's vote.</param>
    /// <returns>True if all voted true. Every survivor gets the same answer, whoever dies meanwhile.</returns>
    /// <remarks>
    /// Neither another rank's death nor a revocation makes it throw. A rank that dies during the call may or may not be counted.
    /// </remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    /// <exception cref="RankFailedException">The other ranks have counted this one as dead, and have gone on without it.</exception>
    public bool Agree(bool value) => Blocking.Result(Recovery.Agree(Core, value ? 1 : 0, isBlocking: true)) != 0;

    /// <inheritdoc cref="Agree"/>
    public async ValueTask<bool> AgreeAsync(bool value) =>
        await Recovery.Agree(Core, value ? 1 : 0, isBlocking: false).ConfigureAwait(false) != 0;

    /// <summary>Collective over the ranks that are still alive. Makes a working communicator of them, in their old order.</summary>
    /// <returns>The new communicator. Every survivor gets the same members, whoever dies meanwhile.</returns>
    /// <remarks>
    /// It lacks every rank that a survivor knew to be dead when it called. A rank that dies during the call may still be a member.
    /// </remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    /// <exception cref="RankFailedException">
    /// The other ranks have counted this one as dead, or nobody is left on the other side of an intercommunicator.
    /// </exception>
    public Communicator Shrink() => Child(Recovery.Shrink(Core, isBlocking: true));

    /// <inheritdoc cref="Shrink"/>
    public ValueTask<Communicator> ShrinkAsync() => ChildAsync(Recovery.Shrink(Core, isBlocking: false));
}
