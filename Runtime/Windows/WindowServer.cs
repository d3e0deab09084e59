using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Windows.Locks;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>Carries out the batches that origins send to this rank's part of a window. Runs under the guard.</summary>
/// <remarks>A request that waits for the lock holds up nothing else of its origin, so mixed locks cannot deadlock.</remarks>
internal sealed unsafe class WindowServer(WindowCore window)
{
    private readonly LockQueue _lock = new(window.Members.Length);
    private bool _isGranting, _hasMissed;

    public void OnBatch(int origin, ReadOnlySpan<byte> steps)
    {
        byte[] reply = Interrupts.Rent<byte>(FrameHeader.MaxPayload);
        int fetched = 0;
        bool isRefused = false, isHeld = false;
        while (!steps.IsEmpty && !isRefused && !isHeld)
        {
            Step step = steps.Length < Step.Size ? default : Unsafe.ReadUnaligned<Step>(in steps[0]);
            isRefused = step.Length < 0 || step.Bytes > steps.Length;
            if (isRefused) break;
            ReadOnlySpan<byte> operands = steps[Step.Size..];
            steps = steps[(int)step.Bytes..];
            if (step.Verb == Verb.DeferredLock) isHeld = !_lock.TryTake(origin, step.Request);
            else isRefused = !TryRun(origin, step, operands, reply.AsSpan(fetched..FrameHeader.MaxPayload));
            if (isHeld) Enqueue(new LockQueue.Waiter(origin, step.Request.Kind, steps.ToArray()));
            if (step.Fetches) fetched += step.Length;
        }

        int outcome = 0;
        if (isRefused) outcome = WindowFrames.Refused;
        else if (_hasMissed) outcome = WindowFrames.Missed;
        _hasMissed = false;
        if (!isHeld) window.SendFrame(origin, WindowFrames.Reply, outcome, reply.AsSpan(0, isRefused ? 0 : fetched));
        Interrupts.Return(reply);
        if (window.Losses.Any) DenyHopeless();
        else GrantInOrder();
    }

    /// <summary>
    /// A lost member keeps the locks that it has, since what they guard may be half changed. Its requests are dropped.
    /// </summary>
    /// <remarks>Once the window is revoked nobody may wait, since the holder may have gone off to recover.</remarks>
    public void DenyHopeless()
    {
        if (!_lock.HasWaiters) return;
        foreach ((LockQueue.Waiter waiter, int lost) in _lock.TakeHopeless(window.Losses.Contains))
        {
            Deny(waiter.Origin, RequestOf(waiter), window.Channel.WorldRankOf(lost));
        }

        GrantInOrder();
        if (!window.Revocation.IsRevoked) return;
        foreach (LockQueue.Waiter waiter in _lock.TakeAll())
        {
            window.SendFrame(waiter.Origin, WindowFrames.Denied, RequestOf(waiter));
        }
    }

    /// <summary>False when no reader waits any more.</summary>
    public bool SweepReaders()
    {
        _isGranting = true;
        foreach (LockQueue.Waiter reader in _lock.TakeStalledReaders()) Grant(reader);
        _isGranting = false;
        GrantInOrder();
        return _lock.HasWaitingReaders;
    }

    private bool TryRun(int origin, Step step, ReadOnlySpan<byte> operands, Span<byte> room)
    {
        if (step.Fetches && step.Length > room.Length) return false;
        switch (step.Verb)
        {
            case < Verb.Flush:
                return TryAccess(origin, step, operands, room);
            case Verb.Lock:
                var waiter = new LockQueue.Waiter(origin, step.Request.Kind, null);
                if (_lock.TryTake(origin, step.Request)) Grant(waiter);
                else Enqueue(waiter);
                return true;
            case Verb.TryLock:
                return step.Length == sizeof(long) && BitConverter.TryWriteBytes(room, _lock.TryTake(origin, step.Request) ? 1L : 0L);
            case Verb.Unlock:
                _lock.Release(origin, step.Request.Kind);
                return true;
            default:
                return false;
        }
    }

    private bool TryAccess(int origin, Step step, ReadOnlySpan<byte> operands, Span<byte> room)
    {
        WindowMemory memory = window.Memory;
        ElementType? element = step.IsControl ? ElementType.Word : window.Element.For(step);
        if (element is null || !HasWholeElements(step, element)) return false;
        long reach = element.Split?.High ?? step.Length;
        if (step.IsControl || memory.Attached is null)
        {
            long dataBytes = memory.IsWithdrawn ? 0 : memory.Bytes;
            long bytes = step.IsControl ? memory.ControlBytes : dataBytes;
            if (step.Offset < 0 || reach > bytes - step.Offset) return false;
        }
        else if (!memory.Attached.Covers(step.Offset, reach))
        {
            if (step.Fetches) room[..step.Length].Clear();
            _hasMissed = true;
            return true;
        }

        try
        {
            fixed (byte* first = operands, fetched = room)
            {
                UserBuffer source = new(first, step.Length), result = new(fetched, step.Length);
                Target.Perform(step, step.Length, element, memory.Control, memory.Data, source, result);
            }

            return true;
        }
        catch (Exception error) when (error is ArgumentException or OverflowException)
        {
            return false;
        }
        catch (RankFailedException torn)
        {
            Deny(origin, WindowFrames.WholeBatch, torn.Rank);
            return false;
        }
    }

    private static int RequestOf(LockQueue.Waiter waiter) =>
        waiter.HeldSteps is null ? (int)waiter.Kind : WindowFrames.WholeBatch;

    private void Deny(int origin, int what, int lostRank) =>
        window.SendFrame(origin, WindowFrames.Denied, what, BitConverter.GetBytes(lostRank));

    private bool HasWholeElements(Step step, ElementType element)
    {
        if (!step.IsAtomic) return true;
        bool mayLieAnywhere = !step.IsControl && window.Element.Choose is not null;
        if (!mayLieAnywhere && step.Offset % element.Size != 0) return false;
        bool isSingle = step.Verb == Verb.CompareExchange || element.Split is not null;
        return isSingle ? step.Length == element.Size : step.Length % element.Size == 0;
    }

    private void Enqueue(LockQueue.Waiter waiter)
    {
        _lock.Enqueue(waiter);
        if (waiter.Kind == LockKind.Shared) WindowTable.Of(window.Vni).SweepFromNowOn(window);
    }

    private void GrantInOrder()
    {
        // A held batch may end with its own release, and a long queue of those must not become a deep recursion.
        if (_isGranting) return;
        _isGranting = true;
        while (_lock.TryTakeForNext(out LockQueue.Waiter next)) Grant(next);
        _isGranting = false;
    }

    private void Grant(LockQueue.Waiter waiter)
    {
        if (waiter.HeldSteps is null) window.SendFrame(waiter.Origin, WindowFrames.Grant, (int)waiter.Kind);
        else OnBatch(waiter.Origin, waiter.HeldSteps);
    }
}
