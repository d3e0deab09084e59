using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Progress;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging;

/// <summary>One matching space among some ranks. It checks ranks and tags, and turns calls into frames and operations.</summary>
internal sealed unsafe class Channel(LocalRank local, RankSet peers, int rank, ContextIds contexts, int vni, int kindBits = 0)
{
    private readonly Vni _vni = local.Vnis[vni];
    private readonly Vni[]? _spread = kindBits == MatchKey.NoWildcardsBit && local.Vnis.Length > 1 ? local.Vnis : null;

    // Zero once closed or revoked, so that the range check refuses every later call for free.
    private uint _validRanks = (uint)peers.Size;
    private int _isClosed;
    private Channel? _original;
    private volatile Setback? _setback;

    public LocalRank Local { get; } = local;

    /// <summary>The ranks that <c>to</c> and <c>from</c> count in.</summary>
    public RankSet Peers { get; } = peers;

    /// <summary>The source that this rank's messages carry.</summary>
    public int Rank { get; } = rank;

    public int Context => contexts.Own | kindBits;

    public ContextIds Contexts => contexts;

    /// <summary>Whether it takes calls: it is neither closed nor revoked.</summary>
    public bool IsOpen => _validRanks != 0;

    /// <summary>Null unless something has gone wrong with its communicator.</summary>
    public Setback? Setback => (_original ?? this)._setback;

    /// <summary>For <see cref="Setbacks"/>.</summary>
    public Birth Birth { get; set; }

    public bool IsRevoked => Setback is { IsRevoked: true };

    public Vni Vni => _vni;

    public bool IsChecked { get; } = local.Mistakes.AreErrors;

    /// <summary>For reports: the part of Weft whose messages it carries, if they are not the program's.</summary>
    public object? Tenant { get; set; }

    /// <summary>For its VNI's <see cref="PeerWatch"/>.</summary>
    public bool IsWatchedForAnySource { get; set; }

    // Without wildcards, which takes its operation off the usual path at no cost to the others.
    private static MatchKey KeyOfNoRank => new(MatchKey.NoWildcardsBit, Status.NoRank, 0);

    public int ContextOf(int peer) => contexts.Of(peer);

    /// <summary>A twin that no receive of this one can match. Its tags hold a place in a sequence, and describe a call.</summary>
    public Channel Sequenced() => Twin(MatchKey.SequencedBit);

    /// <summary>After a setback its operations fail, but its calls do not throw: an algorithm may have others under way.</summary>
    public Channel Twin(int kind) => new(Local, Peers, Rank, contexts, _vni.Index, kind) { _original = this };

    /// <summary>For a communicator's own channel, which hears of its setbacks until it is closed.</summary>
    public Channel Watched()
    {
        Local.Setbacks.Watch(this);
        return this;
    }

    public void OnSetback(Setback setback)
    {
        _setback = setback;
        if (setback.IsRevoked) Volatile.Write(ref _validRanks, 0);
    }

    public int WorldRankOf(int peer) => Peers[peer];

    /// <summary>Refuses later calls. What has started goes on, and messages that nothing waits for are dropped.</summary>
    public void Close()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) != 0) return;
        Volatile.Write(ref _validRanks, 0);
        Local.Setbacks.Forget(this);
        foreach (Vni lane in _spread ?? [_vni]) lane.Guard.Run(new Retirement(lane, Context));
    }

    public void CheckOpen()
    {
        if (IsOpen) return;
        CheckUndisposed();
        throw _setback!.Error(Local);
    }

    public void CheckUndisposed()
    {
        if (Volatile.Read(ref _isClosed) != 0) throw ClosedError();
    }

    public static ObjectDisposedException ClosedError() => new("Weft.Communicator", "This communicator has been disposed of.");

    /// <summary>Sends at once and with no operation, if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(ref byte data, long length, int to, int tag, Urgency urgency) =>
        (length <= Bytes.LongestShort && TrySendShort(ref data, (int)length, to, tag))
        || TrySendEagerInGeneral(ref data, length, to, tag, urgency);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager<T>(ReadOnlySpan<T> data, int to, int tag, Urgency urgency)
        where T : unmanaged
    {
        ref byte first = ref Unsafe.As<T, byte>(ref MemoryMarshal.GetReference(data));
        return TrySendEager(ref first, (long)data.Length * sizeof(T), to, tag, urgency);
    }

    /// <summary>The same for a buffer that may be scattered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(UserBuffer data, int to, int tag, Urgency urgency) =>
        !data.IsScattered && TrySendEager(ref data.Start, data.Length, to, tag, urgency);

    /// <summary>Sends an empty message that needs no credit and passes the backlog. The caller must bound how many wait.</summary>
    public void SendSignal(int to, int tag)
    {
        CheckDestination(to, tag);
        Vni lane = VniOf(tag);
        lane.Call(() => lane.PeerAt(Peers[to]).SendAhead(Envelope(0, to, tag)));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public SendOperation NewSend(int to, int tag, bool isBlocking, bool isSynchronous = false)
    {
        if (!CheckDestination(to, tag)) return SendOperation.Rent(_vni, this, Status.NoRank, KeyOfNoRank, isSynchronous, isBlocking);
        var key = new MatchKey(contexts.Of(to) | kindBits, Rank, tag);
        return SendOperation.Rent(VniOf(tag), this, Peers[to], key, isSynchronous, isBlocking);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReceiveOperation NewReceive(int from, int tag, bool isBlocking)
    {
        (int peer, MatchKey key) = CheckSource(from, tag);
        return ReceiveOperation.Rent(VniOf(tag), this, peer, key, isBlocking);
    }

    public ProbeOperation NewProbe(int from, int tag, bool isBlocking)
    {
        (int peer, MatchKey key) = CheckSource(from, tag);
        return ProbeOperation.Rent(VniOf(tag), this, peer, key, waits: true, isBlocking);
    }

    /// <summary>A probe that does not wait, after one step of progress.</summary>
    public ProbeOperation NewLook(int from, int tag)
    {
        (int peer, MatchKey key) = CheckSource(from, tag);
        VniOf(tag).Test();
        return ProbeOperation.Rent(VniOf(tag), this, peer, key, waits: false, isBlocking: true);
    }

    /// <summary>Sends and waits, for a message that <see cref="TrySendEager{T}"/> did not take.</summary>
    public void Send<T>(ReadOnlySpan<T> data, int to, int tag, bool isSynchronous = false)
        where T : unmanaged
    {
        fixed (T* pinned = data) Send(UserBuffer.Of(pinned, data.Length), to, tag, typeof(T), isSynchronous);
    }

    /// <inheritdoc cref="Send{T}"/>
    public void Send(UserBuffer data, int to, int tag, Type element, bool isSynchronous = false)
    {
        bool awaitsReceive = to != Status.NoRank && (isSynchronous || data.Length > FrameHeader.MaxPayload);
        if (awaitsReceive && CallerThread.Current.Suspender?.Refusal() is { } refusal) throw refusal;
        NewSend(to, tag, isBlocking: true, isSynchronous).Over(data).Of(element).Run();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public PendingOperation StartSend<T>(ReadOnlyMemory<T> data, int to, int tag, bool isSynchronous = false)
        where T : unmanaged => NewSend(to, tag, isBlocking: false, isSynchronous).Over(data).Of<T>().Start();

    // The calls on a whole array know no element type, so they are precompiled for all. They take its length in bytes.

    /// <summary>Returns no operation when the send has ended.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public PendingOperation StartSend(Array? array, long length, int to, int tag)
    {
        var data = new UserBuffer(array, 0, length);
        if (TrySendEager(ref data.Start, length, to, tag, Urgency.Started)) return PendingOperation.Finished;
        return NewSend(to, tag, isBlocking: false).Over(data).OfElementsIn(array).Start();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask SendAsync(Array? array, long length, int to, int tag)
    {
        var data = new UserBuffer(array, 0, length);
        if (TrySendEager(ref data.Start, length, to, tag, Urgency.Started)) return default;
        return NewSend(to, tag, isBlocking: false).Over(data).OfElementsIn(array).StartAsync().WithoutStatus;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public PendingOperation StartReceive(Array? array, long length, int from, int tag) =>
        NewReceive(from, tag, isBlocking: false).Over(new UserBuffer(array, 0, length)).OfElementsIn(array).Start();

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<Status> ReceiveAsync(Array? array, long length, int from, int tag, CancellationToken cancellationToken) =>
        NewReceive(from, tag, isBlocking: false).Over(new UserBuffer(array, 0, length)).OfElementsIn(array)
            .StartAsync(cancellationToken).WithStatus;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Status Receive(UserBuffer buffer, int from, int tag) => NewReceive(from, tag, isBlocking: true).Over(buffer).Run();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Status Receive<T>(UserBuffer buffer, int from, int tag) =>
        IsChecked ? ReceiveChecked(buffer, from, tag, typeof(T)) : Receive(buffer, from, tag);

    /// <summary>The element type is null unless it is checked.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Status SendReceive(UserBuffer data, int to, int sendTag, UserBuffer buffer, int from, int receiveTag, Type? element = null)
    {
        CheckSource(from, receiveTag);
        if (TrySendEager(data, to, sendTag, Urgency.Now))
        {
            return element is null ? Receive(buffer, from, receiveTag) : ReceiveChecked(buffer, from, receiveTag, element);
        }

        using Scratch copy = data.Overlaps(buffer) ? Scratch.CopyOf(data) : default;

        // Both are made before either is posted, so that a refusal leaves nothing behind on the caller's memory.
        BufferOperation send = NewSend(to, sendTag, isBlocking: true).Over(copy.Buffer.Length > 0 ? copy.Buffer : data);
        BufferOperation receive = NewReceive(from, receiveTag, isBlocking: true).Over(buffer);
        if (element is not null)
        {
            receive.Watched(element);
            send.Labelled(Label.Of(element));
        }

        send.Post();
        receive.Post();
        try
        {
            send.WaitAndFinish();
        }
        catch
        {
            Cancellation.Request(receive.Pending);
            receive.Pending.Wait();
            receive.Check?.Forget();
            throw;
        }

        return receive.WaitAndFinish();
    }

    /// <summary>False for no rank.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CheckDestination(int to, int tag)
    {
        if ((uint)to < _validRanks && tag >= 0) return true;
        if (to != Status.NoRank || tag < 0 || !IsOpen) RefuseDestination(to, tag);
        return false;
    }

    /// <summary>Returns its rank in the world or what stands for any or none, and the key of the receive.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int Peer, MatchKey Key) CheckSource(int from, int tag) =>
        (uint)from < _validRanks && tag >= 0 ? (Peers[from], MatchKey.Of(Context, from, tag)) : CheckWildcards(from, tag);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Status ReceiveChecked(UserBuffer buffer, int from, int tag, Type element) =>
        NewReceive(from, tag, isBlocking: true).Over(buffer).Watched(element).Run();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TrySendShort(ref byte data, int length, int to, int tag)
    {
        CallerThread thread = CallerThread.Current;
        if ((uint)to >= _validRanks || tag < 0 || kindBits == MatchKey.NoWildcardsBit) return false;
        return _vni.TrySendShort(thread, Peers[to], Envelope(length, to, tag), ref data);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TrySendEagerInGeneral(ref byte data, long length, int to, int tag, Urgency urgency)
    {
        if (!CheckDestination(to, tag)) return true;
        if (length > FrameHeader.MaxPayload) return false;
        return VniOf(tag).TrySendEager(Peers[to], Envelope((int)length, to, tag), ref data, urgency);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private FrameHeader Envelope(int length, int to, int tag) => new(Frames.Eager, length, contexts.Of(to) | kindBits, Rank, tag);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vni VniOf(int tag) => _spread is null ? _vni : _spread[((uint)tag + (uint)_vni.Index) % (uint)_spread.Length];

    [DoesNotReturn]
    private void RefuseDestination(int to, int tag)
    {
        CheckOpen();
        throw (uint)to >= _validRanks && to != Status.NoRank
            ? OutOfRange(nameof(to), $"cannot send to rank {to}; valid ranks are 0 to {Peers.Size - 1}")
            : OutOfRange(nameof(tag), $"cannot send with tag {tag}; valid tags are 0 to {int.MaxValue}");
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private (int Peer, MatchKey Key) CheckWildcards(int from, int tag)
    {
        if (from == Status.NoRank && tag >= MatchKey.Any && IsOpen) return (Status.NoRank, KeyOfNoRank);
        bool isAnySource = from == MatchKey.Any;
        bool isInRange = (isAnySource ? IsOpen : (uint)from < _validRanks) && tag >= MatchKey.Any;
        if (!isInRange || kindBits == MatchKey.NoWildcardsBit) RefuseSource(from, tag);
        return (isAnySource ? MatchKey.Any : Peers[from], MatchKey.Of(Context, from, tag));
    }

    [DoesNotReturn]
    private void RefuseSource(int from, int tag)
    {
        CheckOpen();
        if (from is not (MatchKey.Any or Status.NoRank) && (uint)from >= _validRanks)
        {
            throw OutOfRange(nameof(from), $"cannot receive from rank {from}; valid ranks are 0 to {Peers.Size - 1}, and AnySource");
        }

        if (tag < MatchKey.Any)
        {
            throw OutOfRange(nameof(tag), $"cannot receive with tag {tag}; valid tags are 0 to {int.MaxValue}, and AnyTag");
        }

        const string Why = "cannot receive with a wildcard on a communicator that was made with NoWildcards";
        throw new ArgumentException($"rank {Local.Rank}: {Why}", from == MatchKey.Any ? nameof(from) : nameof(tag));
    }

    private ArgumentOutOfRangeException OutOfRange(string argument, string why) => new(argument, $"rank {Local.Rank}: {why}");
}
