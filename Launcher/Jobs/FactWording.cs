using Weft.Launch;

namespace Weft.Launcher;

/// <summary>Puts a fact into words that follow a subject such as "Rank 3".</summary>
internal static class FactWording
{
    /// <param name="fact">What to say.</param>
    /// <param name="peer">What to call the other rank.</param>
    public static string Of(Fact fact, string peer)
    {
        string more = fact.Count > 1 ? $", and {fact.Count - 1} more like it" : "";
        string source = fact.Source == "" ? "" : $" ({fact.Source})";
        return fact.IsOnlyStarted ? $"has started {Started(fact, peer)}{more}" : $"{Predicate(fact, peer)}{more}{source}";
    }

    public static string On(Fact fact) => $"on {(fact.Communicator == "" ? "another communicator" : fact.Communicator)}";

    public static string OnUnlessWorld(Fact fact) => fact.Communicator == Fact.World ? "" : $" {On(fact)}";

    private static string Message(Fact fact) => fact.Tag < 0 ? "a message with any tag" : $"a message with tag {fact.Tag}";

    private static string Started(Fact fact, string peer) => fact.Kind switch
    {
        FactKind.Receive or FactKind.Probe => $"to receive {Message(fact)} from {peer}{OnUnlessWorld(fact)}",
        FactKind.Send => $"to send {Message(fact)} to {peer}{OnUnlessWorld(fact)}",
        FactKind.Collective => $"{fact.Call}{OnUnlessWorld(fact)}",
        FactKind.Agreement => $"an agreement{OnUnlessWorld(fact)}",
        FactKind.Farewell => "to leave the job",
        _ => $"an exchange with {peer}",
    };

    private static string Predicate(Fact fact, string peer) => fact.Kind switch
    {
        FactKind.Receive => $"waits to receive {Message(fact)} from {peer}{OnUnlessWorld(fact)}",
        FactKind.Probe => $"waits in a probe for {Message(fact)} from {peer}{OnUnlessWorld(fact)}",
        FactKind.Send => $"waits to send {Message(fact)} to {peer}{OnUnlessWorld(fact)}",
        FactKind.Collective => $"waits for the other ranks in {fact.Call}{OnUnlessWorld(fact)}",
        FactKind.RestOfMessage => $"waits for {peer} to go on with a large message",
        FactKind.Farewell => "waits in Mpi.Dispose or MPI_Finalize for the other ranks to get there",
        FactKind.Departure => "waits to leave the job",
        FactKind.PoolItem => $"waits for {peer} to give it an item to work on",
        FactKind.PoolResult => $"waits for the result of an item that it gave to {peer}",
        FactKind.PoolTransfer => $"waits to tell {peer} about an item that it works on",
        FactKind.Agreement => $"waits for the other ranks in Agree, Shrink or CreatePool{OnUnlessWorld(fact)}",
        FactKind.WindowPost => $"waits for {peer} to call Post {On(fact)}",
        FactKind.WindowComplete => $"waits for {peer} to call Complete {On(fact)}",
        FactKind.WindowAccess => $"waits for an access to the memory of {peer} {On(fact)}",
        FactKind.WindowEnd => $"waits for the other ranks to dispose of {fact.Communicator}",
        FactKind.WindowLock when fact.Peer < 0 => $"waits in LockAll {On(fact)}",
        FactKind.WindowLock => $"waits to lock {peer} {On(fact)}",
        FactKind.HeldLock when fact.Peer < 0 => $"has locked all ranks {On(fact)}",
        FactKind.HeldLock => $"has locked {peer} {On(fact)}",
        FactKind.HeldMessage => $"has not received {Message(fact)} that came from {peer}{OnUnlessWorld(fact)}",
        _ => $"has not yet joined the {fact.Call} that another rank has begun{OnUnlessWorld(fact)}",
    };
}
