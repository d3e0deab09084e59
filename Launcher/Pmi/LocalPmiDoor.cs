using Weft.Launch;
using Weft.Transport;

namespace Weft.Launcher;

/// <summary>A door on a local socket of Linux, which only this user may enter. A rank that cannot reach it uses its PMI_FD.</summary>
internal sealed class LocalPmiDoor : PmiDoor
{
    private readonly string _name = LocalSocket.NewName();

    public LocalPmiDoor()
    {
        if (LocalSocket.TryListen(_name) is >= 0 and int listener) Background.Run("PMI door", () => Accept(listener));
    }

    protected override string Address => PmiTicket.LocalPrefix + _name;

    // The listener has no file, and goes with the process.
    public override void Dispose()
    {
    }

    private void Accept(int listener)
    {
        for (int socket; (socket = LocalSocket.AcceptOwnUser(listener)) >= 0;)
        {
            var stream = new DescriptorStream(socket);
            if (!Background.TryRun("PMI", () => Greet(new Caller(stream, () => stream.HasHungUp)))) stream.Dispose();
        }

        // Out of descriptors. Those who wait are turned away by this.
        _ = Posix.close(listener);
    }
}
