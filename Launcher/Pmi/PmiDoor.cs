using System.Collections.Concurrent;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>
/// Where a rank connects to weftrun, and is known by a secret in its environment. That works though a wrapper has
/// closed its descriptors.
/// </summary>
internal abstract class PmiDoor : IDisposable
{
    private readonly ConcurrentDictionary<string, PmiChannel> _expected = new();

    protected abstract string Address { get; }

    protected int Expected => _expected.Count;

    /// <summary>Writes the rank's way in among its variables.</summary>
    public virtual void Expect(PmiChannel channel, Dictionary<string, string> variables)
    {
        var ticket = new PmiTicket(Address, Guid.NewGuid().ToString("N"));
        _expected[ticket.Secret] = channel;
        variables[PmiTicket.Variable] = ticket.Text;
    }

    public abstract void Dispose();

    protected virtual PmiChannel? Find(string id) => _expected.GetValueOrDefault(id);

    protected void Greet(Caller caller, Action? afterFirstLine = null)
    {
        try
        {
            PmiLine? greeting = ReadFirstLine(caller.Stream, afterFirstLine);
            if (greeting is { Command: "initack" } && Find(greeting["pmiid"] ?? "") is { } channel && channel.TryServe(caller)) return;
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // A stranger.
        }

        caller.Stream.Dispose();
    }

    private static PmiLine? ReadFirstLine(Stream stream, Action? afterwards)
    {
        try
        {
            return PmiLine.Read(stream);
        }
        finally
        {
            afterwards?.Invoke();
        }
    }
}
