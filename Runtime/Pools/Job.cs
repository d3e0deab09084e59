using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Objects;
using Weft.Transport;

namespace Weft.Runtime.Pools;

/// <summary>One serialized item at the root, which keeps it until it has an outcome, since it may have to go out again.</summary>
/// <remarks>It belongs to its source while it waits, and to the dispatcher's thread while a worker has it.</remarks>
internal abstract class Job
{
    private const int LongestSmall = 60 << 10;

    // The item, and room for a ticket. A small one has an array of its own size, so that millions can wait.
    private UserBuffer _message;
    private ObjectBuffer? _large;
    private PendingOperation _send;

    /// <summary>It takes over the buffer, which should not have been joined: it would then be copied twice.</summary>
    protected Job(ObjectBuffer packed)
    {
        _message = packed.JoinWithRoom(Unsafe.SizeOf<Ticket>());
        if (IsLarge(_message.Length))
        {
            _large = packed;
            return;
        }

        var copy = UserBuffer.Of(new byte[_message.Length]);
        _message.CopyTo(copy);
        _message = copy;
        packed.Dispose();
    }

    public long TicketNumber { get; private set; }

    /// <inheritdoc cref="Ticket.IsSuspect"/>
    public bool IsSuspect { get; set; }

    protected bool IsSmall => _large is null;

    protected UserBuffer Item => ItemIn(_message);

    /// <summary>A large one goes only to an idle worker, and so is the oldest that the worker holds.</summary>
    public static bool IsLarge(long messageBytes) => messageBytes > LongestSmall;

    /// <summary>An exception's text is the program's code too, and may throw.</summary>
    public static string TextOf(Exception error)
    {
        try
        {
            return Words.ExceptionText.Of(error);
        }
        catch (Exception)
        {
            return $"{error.GetType().FullName}, whose message cannot be read{Environment.NewLine}{error.StackTrace}";
        }
    }

    public static UserBuffer ItemIn(UserBuffer message) => message.Slice(0, message.Length - Unsafe.SizeOf<Ticket>());

    public static Ticket TicketIn(UserBuffer message) => Unsafe.ReadUnaligned<Ticket>(ref PlaceOfTicket(message));

    /// <summary>It never waits. A send that fails means a lost worker, which the dispatcher learns in its own way.</summary>
    public void Send(Channel channel, int to, long ticketNumber)
    {
        TicketNumber = ticketNumber;
        Unsafe.WriteUnaligned(ref PlaceOfTicket(_message), new Ticket(ticketNumber, IsSuspect));
        if (channel.TrySendEager(_message, to, PoolMessages.Item, Urgency.Started)) return;
        _send = channel.NewSend(to, PoolMessages.Item, isBlocking: false).Over(_message).Shared().Start();
    }

    /// <summary>Once the worker has answered or is lost, so that the wait is short.</summary>
    public void EndSend()
    {
        if (_send.Operation is not null) PoolMessages.Finish(_send);
        _send = default;
    }

    /// <summary>Lets go of the item, once no send uses it.</summary>
    public void Release()
    {
        _large?.Dispose();
        (_message, _large) = (default, null);
    }

    /// <summary>Receives the result. It throws only if the message itself cannot be had.</summary>
    public abstract void OnResult(ClaimedMessage result);

    /// <param name="worker">Its rank in the channel.</param>
    /// <param name="thrown">The exception's type, text and stack.</param>
    public abstract void OnThrew(int worker, string thrown);

    private static ref byte PlaceOfTicket(UserBuffer message) =>
        ref message.Slice(ItemIn(message).Length, Unsafe.SizeOf<Ticket>()).Start;
}
