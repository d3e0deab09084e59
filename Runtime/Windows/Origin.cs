using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>The accesses that this rank has under way to one target, as RDMA or as active messages. Runs under the guard.</summary>
/// <remarks>
/// Messages are batches of steps, and each batch gets one reply with all that it fetched. A batch leaves when somebody
/// waits for it, when it is full, or when no other is under way, so a stream of puts shares frames and system calls.
/// </remarks>
internal sealed class Origin(WindowCore window, int rank)
{
    private const int MostUnanswered = 16, MostCopied = 1024, LargestBatch = 32 << 10;

    private readonly Vni _vni = window.Vni;
    private readonly Queue<Access> _open = new(), _unwritten = new();
    private readonly Queue<(long Batch, UserBuffer Piece)> _pieces = new();

    // One for each kind of lock, since a reader may be let past a writer.
    private readonly Queue<Operation>[] _awaitingGrant = [new(), new()];
    private byte[] _batch = [];
    private int _filled, _replyBytes;
    private long _started, _ended, _sent, _answered, _lockingBatch;
    private bool _isAwaited, _isDeferring, _hasFailedAccess, _hasToldOfRevocation;
    private Func<Exception>? _failure, _lockFailure;

    public int WorldRank { get; } = window.Channel.WorldRankOf(rank);

    /// <summary>From any thread: whether an access to memory has yet to take effect.</summary>
    public bool IsBusy => Volatile.Read(ref _ended) != Volatile.Read(ref _started) || _failure is not null;

    /// <summary>From any thread: whether an access is under way, or has ever failed.</summary>
    public bool HasUndoneAccesses => Volatile.Read(ref _ended) != Volatile.Read(ref _started) || _hasFailedAccess;

    public bool HasOpenAccesses => _open.Count > 0;

    public bool HasWaiters => _open.Any(access => access.Operation is not null);

    public bool AwaitsDeferredLock => _answered < _lockingBatch && _lockingBatch <= _sent && _failure is null;

    private Peer Peer => _vni.PeerAt(WorldRank);

    /// <summary>From any thread, before the access is posted.</summary>
    public void OnStarting(Verb verb)
    {
        if (verb < Verb.Flush) Interlocked.Increment(ref _started);
    }

    public void Add(Access access)
    {
        if (Peer.IsGone) _failure ??= Peer.Failure;
        _failure ??= window.Withdrawal.FailureAt(rank);
        if (RefusalOf(access.Step.Verb) is { } refusal)
        {
            End(access, refusal);
            return;
        }

        _open.Enqueue(access);
        access.IsTransfer = !access.IsScattered && window.IsTransfer(access.Step, rank);
        if (access.IsTransfer) StartTransfer(access);
        else _unwritten.Enqueue(access);
        Advance();
    }

    public void OnTransferDone(Access access)
    {
        access.LastBatch = 0;
        Advance();
    }

    public void OnReply(ReadOnlySpan<byte> fetched, bool isRefused)
    {
        if (_failure is not null || _answered == _sent) return;
        _answered++;
        while (!isRefused && _pieces.TryPeek(out (long Batch, UserBuffer Piece) next) && next.Batch == _answered)
        {
            isRefused = fetched.Length < next.Piece.Length;
            if (isRefused) break;
            next.Piece.CopyFrom(ref MemoryMarshal.GetReference(fetched));
            fetched = fetched[(int)next.Piece.Length..];
            _pieces.Dequeue();
        }

        const string Why = "it was out of bounds, overflowed, or came after the window had gone";
        if (isRefused) FailMessages(() => new MpiException($"rank {_vni.Rank}: rank {WorldRank} refused an access to its window: {Why}"));
        else Advance();
    }

    public void OnGranted(LockKind kind)
    {
        if (_awaitingGrant[(int)kind].TryDequeue(out Operation? waiter)) waiter.Complete();
    }

    public void OnDenied(int what, Func<Exception> failure)
    {
        // The rest of a deferred epoch must not run without its lock.
        if ((uint)what >= _awaitingGrant.Length) FailMessages(failure);
        else if (_awaitingGrant[what].TryDequeue(out Operation? waiter)) waiter.Fail(failure());
    }

    /// <summary>The target may have disposed of the parent, and so may not hear of it in any other way.</summary>
    public void TellOfRevocation()
    {
        if (_hasToldOfRevocation) return;
        _hasToldOfRevocation = true;
        window.SendFrame(rank, WindowFrames.Revoked);
    }

    /// <summary>For a window whose locks may never be released again.</summary>
    public void FailLocks(Func<Exception> failure)
    {
        if (_answered < _lockingBatch) FailMessages(failure);
        if (FailAwaitedGrants(failure)) _lockFailure = failure;
    }

    /// <summary>No link may still use the memory of its transfers.</summary>
    public void FailAll(Func<Exception> failure)
    {
        foreach (Access access in _open) access.LastBatch = 0;
        FailMessages(failure);
    }

    /// <summary>Transfers fail too, but only when they have let go of their memory.</summary>
    public void FailMessages(Func<Exception> failure)
    {
        _failure ??= failure;
        foreach (Access access in _open.Where(access => !access.IsTransfer)) access.LastBatch = 0;
        _unwritten.Clear();
        _pieces.Clear();
        _filled = 0;
        FailAwaitedGrants(failure);
        Advance();
    }

    private Exception? RefusalOf(Verb verb)
    {
        if (_failure is not null) return _failure();
        if (window.Lifetime.RefusesAccesses && verb != Verb.Flush) return WindowCore.ClosedError();
        return verb is Verb.Lock or Verb.DeferredLock ? _lockFailure?.Invoke() : null;
    }

    private bool FailAwaitedGrants(Func<Exception> failure)
    {
        bool hasAny = false;
        foreach (Queue<Operation> waiters in _awaitingGrant)
        {
            for (; waiters.TryDequeue(out Operation? waiter); hasAny = true) waiter.Fail(failure());
        }

        return hasAny;
    }

    private void StartTransfer(Access access)
    {
        Member member = window.Members[rank];
        bool isControl = access.Step.IsControl;
        RemoteRegion region = isControl ? member.Control : member.Data;
        ElementType element = isControl ? ElementType.Word : window.Element;
        if (access.BecomeTransfer(region, element.Atomic ?? default, mayCopy: _open.Count < MostCopied)) access.LetCallerGo();
        Link link = WorldRank == _vni.Rank ? _vni.Endpoints.OwnRemoteMemory! : Peer.Link;
        link.Start(access);
        _vni.FlushSoon();
    }

    private void Advance()
    {
        while (_unwritten.TryPeek(out Access? next))
        {
            if (TryWrite(next)) _unwritten.Dequeue();
            else if (!TrySendBatch()) break;
        }

        bool isDue = _isAwaited || (!_isDeferring && _answered == _sent);
        if (_filled > 0 && isDue) TrySendBatch();
        while (_open.TryPeek(out Access? first) && first.LastBatch <= _answered) End(_open.Dequeue(), _failure?.Invoke());
    }

    private void End(Access access, Exception? error)
    {
        if (error is not null && access.Step.Verb < Verb.Flush) _hasFailedAccess = true;
        if (access.Step.Verb < Verb.Flush) Volatile.Write(ref _ended, _ended + 1);
        access.End(error);
    }

    /// <summary>False when the batch is full before all of the access is in it.</summary>
    private bool TryWrite(Access access)
    {
        if (_batch.Length == 0) _batch = new byte[Math.Min(Peer.Link.EagerLimit, LargestBatch) & -8];
        Step step = access.Step;
        if (step.Verb == Verb.Unlock && _lockingBatch == _sent + 1 && _filled == Step.Size)
        {
            // An empty epoch needs no message.
            (_filled, _lockingBatch, _isDeferring, access.LastBatch) = (0, 0, false, 0);
            return true;
        }

        if (step.Verb != Verb.Flush && !TryWritePieces(access)) return false;
        long lastBatch = _filled > 0 ? _sent + 1 : _sent;
        access.LastBatch = step.Verb == Verb.DeferredLock ? 0 : lastBatch;
        _isAwaited |= _filled > 0 && (step.Fetches || step.Verb is Verb.Flush or Verb.Lock or Verb.Unlock);
        if (step.Verb is Verb.DeferredLock or Verb.Unlock) _isDeferring = step.Verb == Verb.DeferredLock;
        if (step.Verb == Verb.DeferredLock) _lockingBatch = _sent + 1;
        if (step.Verb == Verb.Lock)
        {
            _awaitingGrant[(int)step.Request.Kind].Enqueue(access.Operation!);
            access.Operation = null;
        }

        bool endsAnEpoch = step.Verb == Verb.Unlock && window.Sync == PassiveSync.DeferredMessage;
        if (!step.Fetches && step.Verb != Verb.Flush && !endsAnEpoch) access.LetCallerGo();
        return true;
    }

    private bool TryWritePieces(Access access)
    {
        ElementType element = access.Step.IsControl ? ElementType.Word : window.Element.For(access.Step)!;
        while (TryWritePiece(access, element))
        {
            if (access.Remaining == 0) return true;
            if (!access.HasGaps) break;
        }

        return false;
    }

    private bool TryWritePiece(Access access, ElementType element)
    {
        Step step = access.Step;
        int room = _batch.Length - _filled - Step.Size;
        if (room < 0 || (step.Verb == Verb.DeferredLock && _filled > 0)) return false;
        (long offset, long run) = access.NextRun(element);
        int length = (int)Math.Min(run, MostThatFits(step, room, element));
        if (length == 0 && access.Remaining > 0) return false;

        Step piece = step with { Length = length, Offset = step.Offset + offset };
        Unsafe.WriteUnaligned(ref _batch[_filled], piece);
        if (piece.OperandBytes > 0)
        {
            access.Operation!.Buffer.Slice(access.Moved, piece.OperandBytes).CopyTo(ref _batch[_filled + Step.Size]);
        }

        if (step.Fetches)
        {
            _pieces.Enqueue((_sent + 1, access.Result.Slice(access.Moved, length)));
            _replyBytes += length;
        }

        _filled += (int)piece.Bytes;
        access.Moved += length;
        return true;
    }

    /// <summary>In whole elements, where it must be. The operands need room in this batch, and what is fetched in its reply.</summary>
    private int MostThatFits(Step step, int room, ElementType element)
    {
        int bytes = step.Verb switch
        {
            Verb.Get or Verb.TryLock => int.MaxValue,
            Verb.CompareExchange => room / 2,
            _ => room,
        };
        if (step.Fetches) bytes = Math.Min(bytes, _batch.Length - _replyBytes);
        int unit = step.IsControl || step.IsAtomic ? element.Size : 1;
        return bytes / unit * unit;
    }

    private bool TrySendBatch()
    {
        // The target holds one batch behind a lock that it has not granted, and no more.
        if (_sent - _answered >= MostUnanswered || AwaitsDeferredLock) return false;
        window.SendFrame(rank, WindowFrames.Batch, 0, _batch.AsSpan(0, _filled));
        _sent++;
        (_filled, _replyBytes, _isAwaited) = (0, 0, false);
        return true;
    }
}
