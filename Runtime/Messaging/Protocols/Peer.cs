using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>What one VNI has to send to one rank: the link, the eager credit, and whatever the link has not taken yet.</summary>
/// <remarks>
/// An eager message spends credit, which comes back when it has been received. Without credit a message is
/// only announced and stays with its sender. So memory is bounded, and envelopes never wait for a receive.
/// </remarks>
internal sealed class Peer(Vni vni, int rank, int fullCredit)
{
    // What an unexpected message costs its receiver beside the payload.
    private const int EnvelopeCost = 192;

    // Short enough that the two ends of a stream copy side by side for most of it.
    private const int StreamFrameOnHost = 8 << 10;

    private readonly int _creditBatch = fullCredit / 4;
    private Link? _link;
    private SharedMemoryLink? _onHost;
    private Queue<SendOperation>? _sends;
    private Queue<(FrameHeader Header, byte[] Payload)>? _control;
    private List<OutgoingStream>? _streams;
    private int _credit = fullCredit, _owed, _owedUnguarded;
    private bool _isWatched, _isOutOfReach;

    // For a timeline. Envelopes arrive in the order in which they leave, so both ends give a message the same number.
    private long _departures;

    // Negative while a send must take the slow path: no link yet, a backlog to keep order with, or an end.
    private int _directLimit = -1;

    public int Rank { get; } = rank;

    public Link Link => _link ?? Connect();

    public bool HasBacklog { get; private set; }

    /// <summary>Why nothing more will come from it; null while something may.</summary>
    public string? Silence { get; private set; }

    public long SilentSince { get; private set; }

    /// <summary>Whether it can no longer be reached either.</summary>
    public bool IsGone { get; private set; }

    public long GoneSince { get; private set; }

    /// <summary>Whether it has been declared dead.</summary>
    public bool IsDead { get; private set; }

    public bool HasSaidGoodbye => Silence == Link.Left;

    public bool AwaitsGoodbye { get; set; }

    public InvitationBook Invitations => field ??= new InvitationBook();

    /// <summary>How many envelopes have come from it on communicators with no wildcards.</summary>
    public long SharedArrivals { get; set; }

    /// <summary>In a traced job, how many envelopes have come from it.</summary>
    public long Arrivals { get; set; }

    public IEnumerable<SendOperation> Backlog => _sends ?? Enumerable.Empty<SendOperation>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(in FrameHeader envelope, ref byte data, Urgency urgency)
    {
        int cost = envelope.Length + EnvelopeCost;
        if (envelope.Length > _directLimit || cost > _credit || !_link!.TrySend(envelope, ref data, urgency)) return false;
        _credit -= cost;
        Count(envelope.Length);
        if ((envelope.Word0 & MatchKey.NoWildcardsBit) != 0) Invitations.OnEnvelopeSent(Frames.KeyOf(envelope));
        return true;
    }

    /// <summary>The same for a short message to a rank of this host, on a communicator that has no invitations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendShort(FrameHeader envelope, ref byte data)
    {
        int length = envelope.Length;
        if (_directLimit < 0 || length + EnvelopeCost > _credit) return false;
        if (_onHost is null || !_onHost.TrySendShort(envelope, ref data)) return false;
        _credit -= length + EnvelopeCost;
        Count(length);
        return true;
    }

    public void Send(SendOperation send)
    {
        if (IsGone)
        {
            send.Fail(Failure());
            return;
        }

        if (!HasBacklog)
        {
            AllowDirectSends();
            // Short of credit, wait for one poll: credit may be on its way.
            bool shortOfCredit = IsEagerSized(send) && !HasCreditFor(send);
            if (!shortOfCredit && TryStart(send, send.IsBlocking ? Urgency.Now : Urgency.Started)) return;
        }

        (_sends ??= new Queue<SendOperation>()).Enqueue(send);
        OnBacklog();
    }

    public void Stream(OutgoingStream stream)
    {
        (_streams ??= []).Add(stream);
        OnBacklog();
    }

    /// <summary>Sends a frame that no receive matches, ahead of any backlog of envelopes.</summary>
    public void SendControl(in FrameHeader header, ReadOnlySpan<byte> payload)
    {
        if (IsGone) return;
        vni.FlushSoon();
        if (_control is not { Count: > 0 } && Link.TrySend(header, ref MemoryMarshal.GetReference(payload), Urgency.AtFlush)) return;
        byte[] copy = Interrupts.Rent<byte>(payload.Length);
        payload.CopyTo(copy);
        (_control ??= new Queue<(FrameHeader, byte[])>()).Enqueue((header, copy));
        OnBacklog();
    }

    public void SendControl<TPayload>(byte kind, TPayload payload)
        where TPayload : unmanaged
    {
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(new ReadOnlySpan<TPayload>(in payload));
        SendControl(new FrameHeader(kind, bytes.Length), bytes);
    }

    /// <summary>Sends an empty message as a control frame. It takes its credit even if there is none.</summary>
    public void SendAhead(in FrameHeader envelope)
    {
        if (vni.IsClosing) throw vni.ClosedError();
        if (IsGone) throw Failure();
        SendControl(envelope, []);
        _credit -= EnvelopeCost;
        _departures++;
        Count(0);
    }

    public void SendSignal(byte kind, int word = 0) => SendControl(new FrameHeader(kind, 0, word), []);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void OnEagerConsumed(int length)
    {
        if ((_owed += length + EnvelopeCost) >= _creditBatch) ReturnCredit();
    }

    /// <summary>From any thread.</summary>
    public void OnEagerConsumedUnguarded(int length)
    {
        if (Interlocked.Add(ref _owedUnguarded, length + EnvelopeCost) < _creditBatch) return;
        vni.Guard.Run(CreditNote.Of(vni, this, Interlocked.Exchange(ref _owedUnguarded, 0)));
    }

    public void OnCredit(int amount) => _credit += amount;

    /// <summary>Hands the link as much of the backlog as it takes, and says how many frames that was.</summary>
    public int DrainBacklog()
    {
        int sent = 0;
        for (; _control is not null && _control.TryPeek(out (FrameHeader Header, byte[] Payload) frame); sent++)
        {
            if (!Link.TrySend(frame.Header, ref MemoryMarshal.GetArrayDataReference(frame.Payload), Urgency.AtFlush)) return sent;
            Interrupts.Return(_control.Dequeue().Payload);
        }

        for (; _sends is not null && _sends.TryPeek(out SendOperation? send); sent++)
        {
            if (!TryStart(send, Urgency.AtFlush)) return sent;
            _sends.Dequeue();
        }

        if (_streams is { Count: > 0 }) return sent + PumpStream(ref CollectionsMarshal.AsSpan(_streams)[0]);
        HasBacklog = false;
        AllowDirectSends();
        return sent;
    }

    public void CheckAlive()
    {
        if (!IsGone) _link?.CheckPeer();
    }

    /// <summary>Makes sure that it will say when it leaves.</summary>
    public void AskForGoodbye()
    {
        if (!_isWatched) SendSignal(Frames.Watch);
        _isWatched = true;
    }

    public void OnDead(string reason)
    {
        OnSilent(reason);
        (Silence, IsDead) = (reason, true);
    }

    /// <summary>For when this rank has closed its own end.</summary>
    public void OnOutOfReach()
    {
        _isOutOfReach = true;
        OnGone("is out of reach, since this rank has left the job");
    }

    public void OnSilent(string reason)
    {
        if (Silence is null) (Silence, SilentSince) = (reason, Environment.TickCount64);
    }

    public void OnGone(string reason)
    {
        bool isNews = !IsGone && !IsDead && !HasSaidGoodbye && !_isOutOfReach && reason != Link.Left;
        if (isNews) vni.Local.Casualties.OnLinkBroken(Rank, reason);
        OnSilent(reason);
        if (!IsGone) (IsGone, GoneSince) = (true, Environment.TickCount64);
        _control?.Clear();
        FailBacklog(Failure);
    }

    public void StopDirectSends() => _directLimit = -1;

    public void FailBacklog(Func<Exception> error)
    {
        StopDirectSends();
        while (_sends is not null && _sends.TryDequeue(out SendOperation? send)) send.Fail(error());
    }

    public RankFailedException Failure()
    {
        if (Silence is not null && !HasSaidGoodbye && !_isOutOfReach) vni.Local.Casualties.Suspect(Rank);
        return new RankFailedException(Rank, $"rank {vni.Rank}: rank {Rank} {Silence ?? Link.Left}");
    }

    // Under checks and in a traced job every send is an operation, so that the direct path need not look for either.
    private void AllowDirectSends()
    {
        bool isObserved = vni.Labels is not null || vni.Timeline is not null;
        if (!IsGone && !vni.IsClosing && !isObserved) _directLimit = Link.EagerLimit;
    }

    private Link Connect()
    {
        _link = vni.Connect(Rank);
        _onHost = _link as SharedMemoryLink;
        return _link;
    }

    public bool IsEagerSized(SendOperation send) => !send.IsSynchronous && send.Buffer.Length <= Link.EagerLimit;

    private bool HasCreditFor(SendOperation send) => send.Buffer.Length + EnvelopeCost <= _credit;

    private bool TryStart(SendOperation send, Urgency urgency) =>
        vni.Timeline is { } timeline ? TryStartTraced(send, urgency, timeline) : TrySendEnvelope(send, urgency);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryStartTraced(SendOperation send, Urgency urgency, Timeline timeline)
    {
        TracedMessage message = timeline.Before(send);
        if (!TrySendEnvelope(send, urgency)) return false;
        timeline.Add(message, Rank, vni.Index, ++_departures, isProgramsDoing: !HasBacklog);
        return true;
    }

    private bool TrySendEnvelope(SendOperation send, Urgency urgency)
    {
        // Read first, since a send that has ended may be reused at once.
        (MatchKey key, long length) = (send.Key, send.Buffer.Length);
        if (send.Check is { } check && !vni.Labels!.TryAnnounce(this, send, check)) return false;
        bool answers = IsInvited(key, length, out Invitation invitation)
            && send is { Check: null, InPieces: null, Buffer.IsScattered: false };
        bool isStarted = answers ? vni.Rendezvous.TryAnswer(this, send, invitation, urgency) : TryStartUninvited(send, urgency);
        if (!isStarted) return false;
        Count(length);
        if (key.IsWithoutWildcards) Invitations.OnEnvelopeSent(key);
        return true;
    }

    private bool IsInvited(MatchKey key, long length, out Invitation invitation)
    {
        invitation = default;
        if (!key.IsWithoutWildcards || length <= Link.EagerLimit) return false;
        return Invitations.TryFind(key, out invitation) && length <= invitation.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(long bytes)
    {
        ref Traffic traffic = ref vni.Traffic;
        traffic.Sent++;
        traffic.BytesSent += bytes;
    }

    private int PumpStream(ref OutgoingStream stream)
    {
        // A send that has failed has given its buffer back.
        long id = stream.SendId;
        bool isOpen = vni.Rendezvous.IsOpen(this, id);
        int frames = isOpen ? stream.Pump(Link, _onHost is null ? Link.EagerLimit : StreamFrameOnHost) : 0;
        if (isOpen && !stream.IsDone) return frames;
        _streams!.RemoveAt(0);
        vni.Rendezvous.OnPulled(this, id);
        return frames + 1;
    }

    private bool TryStartUninvited(SendOperation send, Urgency urgency)
    {
        if (!IsEagerSized(send) || !HasCreditFor(send)) return vni.Rendezvous.TryOffer(this, send, urgency);
        int length = (int)send.Buffer.Length;
        if (!send.Buffer.TrySend(Link, send.Envelope(Frames.Eager, length), urgency)) return false;
        _credit -= length + EnvelopeCost;
        send.Complete();
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReturnCredit()
    {
        SendSignal(Frames.Credit, _owed);
        _owed = 0;
    }

    private void OnBacklog()
    {
        StopDirectSends();
        if (!HasBacklog) vni.OnBacklog(this);
        HasBacklog = true;
    }
}
