using Weft.Runtime.Collectives;
using Weft.Runtime.Communicators;

namespace Weft;

public sealed partial class Communicator
{
    /// <summary>The members that have died, as far as this rank knows, in ascending order. Not collective.</summary>
    /// <remarks>
    /// It has every rank that died and was named in a <see cref="RankFailedException"/> here, and none that left the job
    /// cleanly. It never shrinks. On an intercommunicator it lists ranks of the other side.
    /// </remarks>
    public IReadOnlyList<int> FailedRanks => Recovery.FailedRanks(Core);

    /// <summary>Whether this rank has called <see cref="Revoke"/>, or has heard that another has. Not collective.</summary>
    public bool IsRevoked => _channel.IsRevoked;

    /// <summary>Ends every member's waits on this communicator, and its later calls, with <see cref="CommunicatorRevokedException"/>. Not collective.</summary>
    /// <remarks>
    /// It reaches all survivors even if its caller dies next. <see cref="Agree"/>, <see cref="Shrink"/> and <see cref="FailedRanks"/>
    /// still work, and so do the communicators and files that were made from this one. So do its windows, until a member has died:
    /// then their fences, pairwise epochs and waits for locks throw too, and their accesses still work. Any number of ranks may call it.
    /// </remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    public void Revoke() => Recovery.Revoke(Core);

    /// <summary>Collective over the survivors. True if they all give true. All get the same answer, whoever dies meanwhile.</summary>
    /// <remarks>A death does not make it throw. A rank that dies during the call may or may not be counted.</remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    public bool Agree(bool value) => Blocking.Result(Recovery.Agree(Core, value ? 1 : 0, isBlocking: true)) != 0;

    /// <inheritdoc cref="Agree"/>
    public async ValueTask<bool> AgreeAsync(bool value) => await Recovery.Agree(Core, value ? 1 : 0, isBlocking: false).ConfigureAwait(false) != 0;

    /// <summary>Collective over the survivors. A new communicator of them, in their old order. All get the same members, whoever dies meanwhile.</summary>
    /// <remarks>It lacks every rank that a survivor knew to be dead when it called. A rank that dies during the call may still be a member.</remarks>
    /// <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    /// <exception cref="RankFailedException">It is an intercommunicator, and nobody is left on the other side.</exception>
    public Communicator Shrink() => Child(Recovery.Shrink(Core, isBlocking: true));

    /// <inheritdoc cref="Shrink"/>
    public ValueTask<Communicator> ShrinkAsync() => ChildAsync(Recovery.Shrink(Core, isBlocking: false));
}
