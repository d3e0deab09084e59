using System.Buffers;
using System.Runtime.CompilerServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>Carries out the batches that origins send to this rank's part of a window, and keeps its lock queue. Runs under the guard.</summary>
/// <remarks>
/// The queue is first come, first served, and every release grants as many from its head as may hold the lock
/// together. A waiting request holds up nothing else of its origin, so mixed locks cannot deadlock.
/// </remarks>
internal sealed unsafe class WindowServer(WindowCore window)
{
    private readonly Queue<Request> _queue = new();
    private int _readers;
    private bool _hasWriter, _isGranting;

    public void OnBatch(int origin, ReadOnlySpan<byte> steps)
    {
        byte[] reply = ArrayPool<byte>.Shared.Rent(FrameHeader.MaxPayload);
        int fetched = 0;
        bool isRefused = false, isHeld = false;
        while (!steps.IsEmpty && !isRefused && !isHeld)
        {
            Step step = steps.Length < Step.Size ? default : Unsafe.ReadUnaligned<Step>(in steps[0]);
            if (isRefused = step.Length < 0 || step.Bytes > steps.Length) break;
            ReadOnlySpan<byte> operands = steps[Step.Size..];
            steps = steps[(int)step.Bytes..];
            if (step.Verb == Verb.DeferredLock) isHeld = !TryLock((LockKind)step.Argument);
            if (isHeld) _queue.Enqueue(new Request(origin, (LockKind)step.Argument, steps.ToArray()));
            else if (step.Verb != Verb.DeferredLock) isRefused = !TryRun(origin, step, operands, reply, ref fetched);
        }

        if (!isHeld) window.SendFrame(origin, Frames.WindowReply, isRefused ? 1 : 0, reply.AsSpan(0, isRefused ? 0 : fetched));
        ArrayPool<byte>.Shared.Return(reply);
        Grant();
    }

    private bool TryRun(int origin, Step step, ReadOnlySpan<byte> operands, byte[] reply, ref int fetched)
    {
        if (step.Verb == Verb.Lock) _queue.Enqueue(new Request(origin, (LockKind)step.Argument, null));
        else if (step.Verb == Verb.Unlock && (LockKind)step.Argument == LockKind.Exclusive) _hasWriter = false;
        else if (step.Verb == Verb.Unlock) _readers = Math.Max(_readers - 1, 0);
        if (step.Verb >= Verb.Flush) return step.Verb is Verb.Lock or Verb.Unlock;

        WindowMemory memory = window.Memory;
        ElementType element = step.IsControl ? ElementType.Word : window.Element;
        bool isWhole = !step.IsAtomic || (step.Offset % element.Size == 0 && (step.Verb == Verb.CompareExchange ? step.Length == element.Size : step.Length % element.Size == 0));
        if (!isWhole || step.Offset < 0 || step.Length > (step.IsControl ? memory.ControlBytes : memory.Bytes) - step.Offset) return false;
        if (step.Fetches && step.Length > FrameHeader.MaxPayload - fetched) return false;
        try
        {
            fixed (byte* source = operands, result = reply)
            {
                Target.Perform(step, step.Length, element, memory.Control, memory.Data, new UserBuffer(source, step.Length), new UserBuffer(result + fetched, step.Length));
            }
        }
        catch (Exception error) when (error is ArgumentException or OverflowException)
        {
            return false;
        }

        if (step.Fetches) fetched += step.Length;
        return true;
    }

    private bool TryLock(LockKind kind) => _queue.Count == 0 && TryTake(kind);

    private bool TryTake(LockKind kind)
    {
        if (_hasWriter || (kind == LockKind.Exclusive && _readers > 0)) return false;
        if (kind == LockKind.Exclusive) _hasWriter = true;
        else _readers++;
        return true;
    }

    private void Grant()
    {
        // A held batch may end with its own release, and a long queue of those must not become a deep recursion.
        if (_isGranting) return;
        _isGranting = true;
        while (_queue.TryPeek(out Request next) && TryTake(next.Kind))
        {
            _queue.Dequeue();
            if (next.HeldSteps is null) window.SendFrame(next.Origin, Frames.WindowGrant);
            else OnBatch(next.Origin, next.HeldSteps);
        }

        _isGranting = false;
    }

    private readonly record struct Request(int Origin, LockKind Kind, byte[]? HeldSteps);
}
