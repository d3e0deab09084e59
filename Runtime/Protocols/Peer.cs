using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>What one VNI has to send to one rank: the link, the eager credit, and whatever the link has not taken yet.</summary>
/// <remarks>
/// An eager message spends credit, which comes back when it has been received. Without credit a message is
/// only announced and stays with its sender. So memory is bounded, and envelopes never wait for a receive.
/// </remarks>
internal sealed class Peer(Vni vni, int rank, int creditWindow)
{
    // What an unexpected message costs its receiver beside the payload.
    private const int EnvelopeCost = 192;

    private readonly int _creditBatch = creditWindow / 4;
    private Link? _link;
    private Queue<Operation>? _sends;
    private Queue<ControlFrame>? _control;
    private int _credit = creditWindow, _owed;

    // Negative while a send must take the slow path: no link yet, a backlog to keep order with, or an end.
    private int _directLimit = -1;

    public int Rank { get; } = rank;

    public Link Link => _link ??= vni.Connect(Rank);

    public bool HasBacklog { get; private set; }

    /// <summary>Why nothing more will come from it; null while something may.</summary>
    public string? Silence { get; private set; }

    public long SilentSince { get; private set; }

    /// <summary>Whether it can no longer be reached either.</summary>
    public bool IsGone { get; private set; }

    public bool IsWatched { get; set; }

    public bool AwaitsGoodbye { get; set; }

    public IEnumerable<Operation> Backlog => _sends ?? Enumerable.Empty<Operation>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(in FrameHeader envelope, ref byte data, Urgency urgency)
    {
        int cost = envelope.Length + EnvelopeCost;
        if (envelope.Length > _directLimit || cost > _credit || !_link!.TrySend(envelope, ref data, urgency)) return false;
        _credit -= cost;
        return true;
    }

    public void Send(Operation send)
    {
        if (IsGone)
        {
            send.Fail(Failure());
            return;
        }

        if (!HasBacklog)
        {
            _directLimit = Link.EagerLimit;
            // Short of credit, wait for one poll: credit may be on its way.
            bool shortOfCredit = IsEagerSized(send) && !HasCreditFor(send);
            if (!shortOfCredit && TryStart(send, send.IsBlocking ? Urgency.Now : Urgency.Started)) return;
        }

        (_sends ??= new Queue<Operation>()).Enqueue(send);
        OnBacklog();
    }

    /// <summary>Sends a frame that no receive matches, ahead of any backlog of envelopes.</summary>
    public void SendControl<TPayload>(byte kind, TPayload payload)
        where TPayload : unmanaged
    {
        var frame = new ControlFrame { Header = new FrameHeader(kind, Unsafe.SizeOf<TPayload>()) };
        Unsafe.WriteUnaligned(ref frame.Payload[0], payload);
        SendControl(ref frame);
    }

    public void SendSignal(byte kind, int word = 0)
    {
        var frame = new ControlFrame { Header = new FrameHeader(kind, 0, word) };
        SendControl(ref frame);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void OnEagerConsumed(int length)
    {
        if ((_owed += length + EnvelopeCost) >= _creditBatch) ReturnCredit();
    }

    public void OnCredit(int amount) => _credit += amount;

    /// <summary>Hands the link as much of the backlog as it takes, and says how many frames that was.</summary>
    public int DrainBacklog()
    {
        int sent = 0;
        for (; _control is not null && _control.TryPeek(out ControlFrame frame); sent++)
        {
            if (!Link.TrySend(frame.Header, ref frame.Payload[0], Urgency.AtFlush)) return sent;
            _control.Dequeue();
        }

        for (; _sends is not null && _sends.TryPeek(out Operation? send); sent++)
        {
            if (!TryStart(send, Urgency.AtFlush)) return sent;
            _sends.Dequeue();
        }

        HasBacklog = false;
        if (!IsGone && !vni.IsClosing) _directLimit = Link.EagerLimit;
        return sent;
    }

    public void CheckAlive()
    {
        if (!IsGone) _link?.CheckPeer();
    }

    public void OnSilent(string reason)
    {
        if (Silence is null) (Silence, SilentSince) = (reason, Environment.TickCount64);
    }

    public void OnGone(string reason)
    {
        OnSilent(reason);
        IsGone = true;
        _control?.Clear();
        FailBacklog(Failure);
    }

    public void StopDirectSends() => _directLimit = -1;

    public void FailBacklog(Func<Exception> error)
    {
        StopDirectSends();
        while (_sends is not null && _sends.TryDequeue(out Operation? send)) send.Fail(error());
    }

    public RankFailedException Failure() => new(Rank, $"rank {vni.Rank}: rank {Rank} {Silence ?? "has left the job"}");

    private bool IsEagerSized(Operation send) => send.Kind == OperationKind.Send && send.Buffer.Length <= Link.EagerLimit;

    private bool HasCreditFor(Operation send) => send.Buffer.Length + EnvelopeCost <= _credit;

    private bool TryStart(Operation send, Urgency urgency)
    {
        if (!IsEagerSized(send) || !HasCreditFor(send)) return vni.Rendezvous.TryOffer(this, send, urgency);
        int length = (int)send.Buffer.Length;
        if (!Link.TrySend(send.Envelope(Frames.Eager, length), ref send.Buffer.Start, urgency)) return false;
        _credit -= length + EnvelopeCost;
        send.Complete();
        return true;
    }

    private void ReturnCredit()
    {
        SendSignal(Frames.Credit, _owed);
        _owed = 0;
    }

    private void SendControl(ref ControlFrame frame)
    {
        if (IsGone) return;
        vni.FlushSoon();
        if (_control is not { Count: > 0 } && Link.TrySend(frame.Header, ref frame.Payload[0], Urgency.AtFlush)) return;
        (_control ??= new Queue<ControlFrame>()).Enqueue(frame);
        OnBacklog();
    }

    private void OnBacklog()
    {
        StopDirectSends();
        if (!HasBacklog) vni.OnBacklog(this);
        HasBacklog = true;
    }

    private struct ControlFrame
    {
        public FrameHeader Header;
        public ControlPayload Payload;
    }

    [InlineArray(64)]
    private struct ControlPayload
    {
        private byte _first;
    }
}
