using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>An access that goes through the guard, from its start until it has taken effect. Pooled.</summary>
internal sealed unsafe class Access : OwnedTransfer
{
    /// <summary>A write up to this size is copied, so that its caller need not wait for the network.</summary>
    public const int LargestCopied = 256;

    public Origin Origin = null!;
    public Step Step;
    public UserBuffer Result;

    /// <summary>Null once its caller has been let go.</summary>
    public AccessOperation? Operation;

    /// <summary>The batch whose reply ends it. A transfer has the last one until it is done, and then zero.</summary>
    public long LastBatch;

    /// <summary>Whether it goes as RDMA, and not in a batch.</summary>
    public bool IsTransfer;

    /// <summary>Whether its bytes lie in the window as <see cref="Places"/> says, and not side by side.</summary>
    public bool HasGaps;
    public Layout Places;

    private GCHandle _sourcePin, _resultPin;
    private byte[]? _copy;

    public bool IsScattered => HasGaps || Result.IsScattered || Operation!.Buffer.IsScattered;

    public static Access Rent(Origin origin, Step step, long length, UserBuffer result)
    {
        Access access = ThreadCache<Access>.Rent();
        (access.Origin, access.Step, access.Result) = (origin, step, result);
        (access.Length, access.Moved, access.LastBatch) = (length, 0, long.MaxValue);
        return access;
    }

    public void Start(AccessOperation operation)
    {
        Operation = operation;
        Origin.Add(this);
    }

    /// <summary>Where the next bytes go, and how many of them one step may take.</summary>
    public (long Offset, long Length) NextRun(ElementType element)
    {
        if (!HasGaps) return (Moved, Remaining);
        (long offset, long length) = Places.RunAt(Moved);
        return (offset, element.Split is null ? Math.Min(length, Remaining) : element.Size);
    }

    public override void OnDone(bool peerIsTold) => Origin.OnTransferDone(this);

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

        byte* result = Step.Fetches ? Fix(Result, ref _resultPin) : null;
        if (Step.Verb == Verb.Get) Local = result;
        else Local = isCopied ? AddressOf(source) : Fix(source, ref _sourcePin);
        Fetched = result;
        IsWrite = Step.Verb == Verb.Put;
        LocalKey = NotExposed;
        Type = type;
        (Offset, Comparand) = (0, 0);
        Remote = region with { Address = region.Address + (ulong)Step.Offset };
        Atomic = AtomicOf(Step);
        if (Step.Verb != Verb.CompareExchange) return isCopied;
        fixed (long* comparand = &Comparand) Bytes.Copy(ref *(byte*)comparand, ref Local[Length], Length);
        return false;
    }

    public void LetCallerGo(Exception? error = null)
    {
        if (_sourcePin.IsAllocated) _sourcePin.Free();
        if (_resultPin.IsAllocated) _resultPin.Free();
        Operation? operation = Operation;
        (Operation, Result) = (null, default);
        if (error is null) operation?.Complete();
        else operation?.Fail(error);
    }

    public void End(Exception? error = null)
    {
        LetCallerGo(error);
        if (HasGaps) (HasGaps, Places) = (false, default);
        ThreadCache<Access>.Return(this);
    }

    private static AtomicOperation AtomicOf(Step step) => (step.Verb, (Op)step.Argument) switch
    {
        (Verb.Put or Verb.Get, _) => AtomicOperation.None,
        (Verb.CompareExchange, _) => AtomicOperation.CompareExchange,
        (_, Op.Sum) => AtomicOperation.Sum,
        (_, Op.Product) => AtomicOperation.Product,
        (_, Op.Min) => AtomicOperation.Min,
        (_, Op.Max) => AtomicOperation.Max,
        (_, Op.And) => AtomicOperation.And,
        (_, Op.Or) => AtomicOperation.Or,
        (_, Op.Xor) => AtomicOperation.Xor,
        (_, Op.Replace) => AtomicOperation.Replace,
        (_, Op.NoOp) => AtomicOperation.Read,
        _ => throw new ArgumentOutOfRangeException(nameof(step)),
    };

    private static byte* AddressOf(UserBuffer pinned) => (byte*)Unsafe.AsPointer(ref pinned.Start);

    private static byte* Fix(UserBuffer buffer, ref GCHandle pin)
    {
        if (buffer.Array is not null) pin = GCHandle.Alloc(buffer.Array, GCHandleType.Pinned);
        return AddressOf(buffer);
    }
}
