using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>One matching space of a communicator. Checks ranks and tags, and turns calls into frames and operations.</summary>
internal sealed unsafe class Channel(RankRuntime runtime, RankSet peers, int rank, ContextIds contexts, int vni, int kindBits = 0)
{
    private readonly Vni _vni = runtime.Vnis[vni];
    private readonly Vni[]? _spread = kindBits == MatchKey.NoWildcardsBit && runtime.Vnis.Length > 1 ? runtime.Vnis : null;

    // Zero once closed, so that the range check refuses every later call for free.
    private uint _validRanks = (uint)peers.Size;

    public RankRuntime Runtime { get; } = runtime;

    /// <summary>The ranks that <c>to</c> and <c>from</c> count in.</summary>
    public RankSet Peers { get; } = peers;

    /// <summary>The source that this rank's messages carry.</summary>
    public int Rank { get; } = rank;

    public int Context => contexts.Own | kindBits;

    public bool IsOpen => _validRanks != 0;

    public Vni Vni => _vni;

    public int ContextOf(int peer) => contexts.Of(peer);

    /// <summary>The twin that collectives use, which no user's receive can match.</summary>
    public Channel ForCollectives() => new(Runtime, Peers, Rank, contexts, _vni.Index, MatchKey.CollectiveBit);

    public int WorldRankOf(int peer) => Peers[peer];

    public void Close() => _validRanks = 0;

    public void CheckOpen() => ObjectDisposedException.ThrowIf(!IsOpen, typeof(Communicator));

    /// <summary>Sends at once and with no request, if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager(ref byte data, long length, int to, int tag, Urgency urgency) =>
        (length <= Bytes.LongestShort && TrySendShort(ref data, (int)length, to, tag)) || TrySendEagerInGeneral(ref data, length, to, tag, urgency);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TrySendShort(ref byte data, int length, int to, int tag)
    {
        CallerThread thread = CallerThread.Current;
        if ((uint)to >= _validRanks || tag < 0 || kindBits == MatchKey.NoWildcardsBit) return false;
        return _vni.TrySendShort(thread, Peers[to], new FrameHeader(Frames.Eager, length, contexts.Of(to) | kindBits, Rank, tag), ref data);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TrySendEagerInGeneral(ref byte data, long length, int to, int tag, Urgency urgency)
    {
        CheckDestination(to, tag);
        return length <= FrameHeader.MaxPayload
            && VniOf(tag).TrySendEager(Peers[to], new FrameHeader(Frames.Eager, (int)length, contexts.Of(to) | kindBits, Rank, tag), ref data, urgency);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySendEager<T>(ReadOnlySpan<T> data, int to, int tag, Urgency urgency)
        where T : unmanaged => TrySendEager(ref Unsafe.As<T, byte>(ref MemoryMarshal.GetReference(data)), (long)data.Length * sizeof(T), to, tag, urgency);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Operation NewSend(OperationKind kind, int to, int tag, bool isBlocking)
    {
        CheckDestination(to, tag);
        Operation send = Operation.Rent(kind, VniOf(tag), this, new MatchKey(contexts.Of(to) | kindBits, Rank, tag), isBlocking);
        send.Destination = Peers[to];
        return send;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Operation NewReceive(int from, int tag, bool isBlocking, OperationKind kind = OperationKind.Receive)
    {
        Vni lane = VniOf(tag);
        if ((uint)from < _validRanks && tag >= 0) lane.Watch.Note(Peers[from]);
        else AdmitWildcards(from, tag);
        return Operation.Rent(kind, lane, this, MatchKey.Of(Context, from, tag), isBlocking);
    }

    /// <summary>A probe that does not wait, after one step of progress.</summary>
    public Operation NewLook(int from, int tag, OperationKind kind)
    {
        Operation probe = NewReceive(from, tag, isBlocking: true, kind);
        probe.Vni.Test();
        return probe;
    }

    /// <summary>Sends and waits, for a message that <see cref="TrySendEager"/> did not take.</summary>
    public void Send<T>(OperationKind kind, ReadOnlySpan<T> data, int to, int tag)
        where T : unmanaged
    {
        bool awaitsReceive = kind == OperationKind.SynchronousSend || (long)data.Length * sizeof(T) > FrameHeader.MaxPayload;
        if (awaitsReceive && FiberStack.Current?.Refusal() is { } refusal) throw refusal;
        fixed (T* pinned = data) NewSend(kind, to, tag, isBlocking: true).Over(UserBuffer.Of(pinned, data.Length)).Post().WaitAndFinish();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartSend<T>(OperationKind kind, ReadOnlyMemory<T> data, int to, int tag)
        where T : unmanaged => Request.Start(NewSend(kind, to, tag, isBlocking: false).Over(data));

    // The calls on a whole array know no element type, so they are precompiled for all. They take its length in bytes.

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartSend(Array? array, long length, int to, int tag)
    {
        var data = new UserBuffer(array, 0, length);
        return TrySendEager(ref data.Start, length, to, tag, Urgency.Started) ? Request.Finished : Request.Start(NewSend(OperationKind.Send, to, tag, isBlocking: false).Over(data));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask SendAsync(Array? array, long length, int to, int tag)
    {
        var data = new UserBuffer(array, 0, length);
        return TrySendEager(ref data.Start, length, to, tag, Urgency.Started) ? default : NewSend(OperationKind.Send, to, tag, isBlocking: false).Over(data).PostSendAsync();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartReceive(Array? array, long length, int from, int tag) => Request.Start(NewReceive(from, tag, isBlocking: false).Over(new UserBuffer(array, 0, length)));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask<Status> ReceiveAsync(Array? array, long length, int from, int tag, CancellationToken cancellationToken) =>
        NewReceive(from, tag, isBlocking: false).Over(new UserBuffer(array, 0, length)).PostAsync(cancellationToken);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Status Receive(UserBuffer buffer, int from, int tag) => NewReceive(from, tag, isBlocking: true).Over(buffer).Post().WaitAndFinish();

    [MethodImpl(MethodImplOptions.NoInlining)]
    public Status SendReceive(UserBuffer data, int to, int sendTag, UserBuffer buffer, int from, int receiveTag)
    {
        if ((uint)from >= _validRanks || receiveTag < 0) AdmitWildcards(from, receiveTag);
        if (TrySendEager(ref data.Start, data.Length, to, sendTag, Urgency.Now)) return Receive(buffer, from, receiveTag);
        using Scratch copy = data.Overlaps(buffer) ? Scratch.CopyOf(data) : default;
        // Both are made before either is posted, so that a refusal leaves nothing behind on the caller's memory.
        Operation send = NewSend(OperationKind.Send, to, sendTag, isBlocking: true).Over(copy.Buffer.Length > 0 ? copy.Buffer : data);
        Operation receive = NewReceive(from, receiveTag, isBlocking: true).Over(buffer);
        send.Post();
        receive.Post();
        try
        {
            send.WaitAndFinish();
        }
        catch
        {
            receive.TryCancel(receive.Completion.Version);
            receive.Wait(receive.Completion.Version);
            throw;
        }

        return receive.WaitAndFinish();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vni VniOf(int tag) => _spread is null ? _vni : _spread[((uint)tag + (uint)_vni.Index) % (uint)_spread.Length];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CheckDestination(int to, int tag)
    {
        if ((uint)to >= _validRanks || tag < 0) RefuseDestination(to, tag);
    }

    [DoesNotReturn]
    private void RefuseDestination(int to, int tag)
    {
        CheckOpen();
        throw (uint)to >= _validRanks
            ? new ArgumentOutOfRangeException(nameof(to), $"rank {Runtime.Rank}: cannot send to rank {to}; valid ranks are 0 to {Peers.Size - 1}")
            : new ArgumentOutOfRangeException(nameof(tag), $"rank {Runtime.Rank}: cannot send with tag {tag}; valid tags are 0 to {int.MaxValue}");
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AdmitWildcards(int from, int tag)
    {
        CheckOpen();
        if (from != MatchKey.Any && (uint)from >= _validRanks)
        {
            throw new ArgumentOutOfRangeException(nameof(from), $"rank {Runtime.Rank}: cannot receive from rank {from}; valid ranks are 0 to {Peers.Size - 1}, and AnySource");
        }

        if (tag < MatchKey.Any) throw new ArgumentOutOfRangeException(nameof(tag), $"rank {Runtime.Rank}: cannot receive with tag {tag}; valid tags are 0 to {int.MaxValue}, and AnyTag");
        if (kindBits == MatchKey.NoWildcardsBit)
        {
            throw new ArgumentException($"rank {Runtime.Rank}: cannot receive with a wildcard on a communicator that was made with NoWildcards", from == MatchKey.Any ? nameof(from) : nameof(tag));
        }

        if (from == MatchKey.Any) _vni.Watch.NoteAnySource();
        else _vni.Watch.Note(Peers[from]);
    }
}
