using Weft.Runtime.Layouts;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>
/// A send or a receive that is started many times over one buffer. The buffer is held until the transfer has been
/// closed and its last start has ended.
/// </summary>
internal sealed class PreparedTransfer(Channel channel, HeldBuffer held, Type element, int peer, int tag, bool isSend) : IDisposable
{
    private PendingOperation _last;
    private int _isClosed, _holders = 1;

    public PendingOperation Start()
    {
        if (_isClosed != 0) throw ClosedError();
        if (_last.Operation is not null && !_last.IsDone)
        {
            throw new InvalidOperationException("The last start of this prepared request has not ended; wait for it first.");
        }

        if (held.Hold is null)
        {
            return _last = TrySendAtOnce() ? PendingOperation.Finished : NewOperation().Over(held.Buffer).Of(element).Start();
        }

        BufferOperation operation = NewOperation();
        AddHolder();
        return _last = operation.Over(held.Buffer, this).Of(element).Start();
    }

    public void Close()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) == 0) Dispose();
    }

    /// <summary>Lets go for one holder.</summary>
    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0) held.Dispose();
    }

    private static ObjectDisposedException ClosedError() => new("Weft.PreparedRequest", "This prepared request has been disposed of.");

    // Another thread may close it at any moment, and the buffer must not be taken up again after that.
    private void AddHolder()
    {
        for (int seen = _holders; ; seen = Volatile.Read(ref _holders))
        {
            if (seen == 0) throw ClosedError();
            if (Interlocked.CompareExchange(ref _holders, seen + 1, seen) == seen) return;
        }
    }

    private bool TrySendAtOnce() => isSend && channel.TrySendEager(held.Buffer, peer, tag, Urgency.Started);

    private BufferOperation NewOperation() =>
        isSend ? channel.NewSend(peer, tag, isBlocking: false) : channel.NewReceive(peer, tag, isBlocking: false);
}
