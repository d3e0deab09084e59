namespace Weft.Transport;

/// <summary>What may end one sleep, gathered from the endpoints under their guards and used outside them.</summary>
internal sealed class SleepSet
{
    public int Milliseconds { get; private set; }

    /// <summary>For <see cref="LinuxDoorbell"/>.</summary>
    public List<Libc.PollDescriptor> Descriptors { get; } = [];

    /// <summary>Sockets, for <see cref="PortableDoorbell"/>. Untyped, so that shared memory alone never loads the sockets assembly.</summary>
    public List<object> Readable { get; } = [];

    /// <inheritdoc cref="Readable"/>
    public List<object> Writable { get; } = [];

    public void Reset(int milliseconds)
    {
        Milliseconds = milliseconds;
        Descriptors.Clear();
        Readable.Clear();
        Writable.Clear();
    }

    public void LimitTo(int milliseconds) => Milliseconds = Math.Min(Milliseconds, milliseconds);
}
