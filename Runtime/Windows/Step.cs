using System.Runtime.InteropServices;
using Weft.Runtime.Windows.Locks;

namespace Weft.Runtime.Windows;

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

    /// <summary>Takes the lock if that needs no waiting, and fetches a word that says whether it has.</summary>
    TryLock,
}

/// <summary>One step of a batch, as it travels. Its operands follow it, padded to eight bytes.</summary>
/// <param name="Verb">What to do.</param>
/// <param name="Argument">An <see cref="Op"/>, or a <see cref="LockRequest"/>.</param>
/// <param name="IsControl">Whether it addresses the control block and not the elements.</param>
/// <param name="Element">Where each access chooses its elements: with the argument, the key for <see cref="ElementType.For"/>.</param>
/// <param name="Length">How many bytes it addresses.</param>
/// <param name="Offset">The first of them.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Step(Verb Verb, byte Argument = 0, bool IsControl = false, byte Element = 0, int Length = 0, long Offset = 0)
{
    public const int Size = 16;

    public bool Fetches => Verb is Verb.Get or Verb.GetAccumulate or Verb.CompareExchange or Verb.TryLock;

    public bool IsAtomic => Verb is Verb.Accumulate or Verb.GetAccumulate or Verb.CompareExchange;

    public long OperandBytes => Verb switch
    {
        Verb.CompareExchange => 2L * Length,
        Verb.Get or Verb.TryLock => 0,
        _ => Length,
    };

    public LockRequest Request => LockRequest.From(Argument);

    public long Bytes => Size + ((OperandBytes + 7) & -8);
}
