using Weft.ThreadSafety;

namespace Weft.Transport;

/// <summary>Where a rank's background thread sleeps. Any thread or rank of the host may ring it, and an early ring is kept.</summary>
/// <remarks>It is a datagram socket and not a futex, so that one sleep can cover shared memory and the network.</remarks>
internal abstract class Doorbell : IDisposable
{
    public abstract string Address { get; }

    public static Doorbell Create() => Platform.UsesLinuxCalls ? new LinuxDoorbell() : new PortableDoorbell();

    /// <summary>Prepares the address of another doorbell for <see cref="Ring"/>.</summary>
    public abstract object Resolve(string address);

    public abstract void Ring(object target);

    public abstract void RingOwn();

    /// <summary>False when it is known that the other doorbell has been closed.</summary>
    public virtual bool Exists(object target) => true;

    /// <summary>Returns when rung, when something in the set is ready, or when its time is up.</summary>
    public abstract void Sleep(SleepSet sleep);

    public abstract void Dispose();
}
