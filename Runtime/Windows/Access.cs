using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime;

internal enum Verb : byte
{
    Put,
    Get,
    Accumulate,
    GetAccumulate,
    CompareExchange,

    /// <summary>Ends when everything before it has taken effect.</summary>
    Flush,

    /// <summary>Ends when the target's queue has granted it.</summary>
    Lock,

    /// <summary>Ends at once. What follows it takes effect only when it has been granted.</summary>
    DeferredLock,

    Unlock,
}

/// <summary>One step of a batch, as it travels. Its operands follow it, padded to eight bytes.</summary>
/// <param name="Verb">What to do.</param>
/// <param name="Argument">An <see cref="Op"/>, or a <see cref="LockKind"/>.</param>
/// <param name="IsControl">Whether it addresses the control block and not the elements.</param>
/// <param name="Length">How many bytes it addresses.</param>
/// <param name="Offset">The first of them.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Step(Verb Verb, byte Argument = 0, bool IsControl = false, int Length = 0, long Offset = 0)
{
    public const int Size = 16;

    public bool Fetches => Verb is Verb.Get or Verb.GetAccumulate or Verb.CompareExchange;

    public bool IsAtomic => Verb is Verb.Accumulate or Verb.GetAccumulate or Verb.CompareExchange;

    public long OperandBytes => Verb == Verb.CompareExchange ? 2L * Length : Verb == Verb.Get ? 0 : Length;

    public long Bytes => Size + ((OperandBytes + 7) & -8);
}

/// <summary>An access that goes through the guard, from its start until it has taken effect. Pooled.</summary>
internal sealed unsafe class Access : Transfer
{
    /// <summary>A write up to this size is copied, so that its caller need not wait for the network.</summary>
    public const int LargestCopied = 256;

    public Origin Origin = null!;
    public Step Step;
    public UserBuffer Result;
    public MemoryHandle ResultPin;

    /// <summary>Null once its caller has been let go.</summary>
    public Operation? Operation;

    /// <summary>The batch whose reply ends it. A transfer has the last one until it is done, and then zero.</summary>
    public long LastBatch;

    private GCHandle _sourcePin, _resultPin;
    private byte[]? _copy;

    public static Access Rent(Origin origin, Step step, long length, UserBuffer result)
    {
        Access access = ThreadCache<Access>.Rent();
        (access.Origin, access.Step, access.Length, access.Result, access.Moved, access.LastBatch) = (origin, step, length, result, 0, long.MaxValue);
        return access;
    }

    public void Start(Operation operation)
    {
        Operation = operation;
        Origin.Add(this);
    }

    /// <summary>Prepares it for a link with remote memory. True when the caller's source has been copied.</summary>
    public bool BecomeTransfer(RemoteRegion region, AtomicType type, bool mayCopy)
    {
        UserBuffer source = Operation!.Buffer;
        bool isCopied = mayCopy && !Step.Fetches && Length <= LargestCopied;
        if (isCopied)
        {
            source = new UserBuffer(_copy ??= GC.AllocateUninitializedArray<byte>(LargestCopied, pinned: true), 0, Length);
            Operation.Buffer.CopyTo(source);
        }

        byte* result = Step.Fetches ? Pin(Result, ref _resultPin) : null;
        Local = Step.Verb == Verb.Get ? result : isCopied ? AddressOf(source) : Pin(source, ref _sourcePin);
        Fetched = result;
        (IsWrite, LocalKey, Offset, Type, Comparand) = (Step.Verb == Verb.Put, NotExposed, 0, type, 0);
        Remote = region with { Address = region.Address + (ulong)Step.Offset };
        Atomic = !Step.IsAtomic ? AtomicOperation.None : Step.Verb == Verb.CompareExchange ? AtomicOperation.CompareExchange : (AtomicOperation)(Step.Argument + 1);
        if (Step.Verb != Verb.CompareExchange) return isCopied;
        fixed (long* comparand = &Comparand) Bytes.Copy(ref *(byte*)comparand, ref Local[Length], Length);
        return false;
    }

    public void LetCallerGo(Exception? error = null)
    {
        if (_sourcePin.IsAllocated) _sourcePin.Free();
        if (_resultPin.IsAllocated) _resultPin.Free();
        ResultPin.Dispose();
        Operation? operation = Operation;
        (Operation, Result) = (null, default);
        if (error is null) operation?.Complete();
        else operation?.Fail(error);
    }

    public void End(Exception? error = null)
    {
        LetCallerGo(error);
        ThreadCache<Access>.Return(this);
    }

    private static byte* AddressOf(UserBuffer pinned) => (byte*)Unsafe.AsPointer(ref pinned.Start);

    private static byte* Pin(UserBuffer buffer, ref GCHandle pin)
    {
        if (buffer.Array is not null) pin = GCHandle.Alloc(buffer.Array, GCHandleType.Pinned);
        return AddressOf(buffer);
    }
}
