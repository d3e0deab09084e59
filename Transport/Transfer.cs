namespace Weft.Transport;

/// <summary>What a peer needs in order to reach exposed memory.</summary>
internal readonly record struct RemoteRegion(ulong Address, long Key)
{
    /// <summary>For memory that no transfer can reach, whose bytes must travel in frames.</summary>
    public static RemoteRegion Unregistered => new(ulong.MaxValue, 0);

    public bool IsRegistered => Address != ulong.MaxValue;
}

/// <summary>What exposed memory is for.</summary>
internal enum MemoryUse
{
    /// <summary>A message's bytes, which are only read.</summary>
    Source,

    /// <summary>Room for a message, which is only written.</summary>
    Target,
    Window,
}

/// <summary>Integers only: providers compare floating-point numbers by rules of their own.</summary>
internal enum AtomicType : byte
{
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
}

internal enum AtomicOperation : byte
{
    None,
    Sum,
    Product,
    Min,
    Max,
    And,
    Or,
    Xor,
    Replace,
    Read,
    CompareExchange,
}

internal static class AtomicTypes
{
    public static int Size(this AtomicType type) => 1 << ((int)type / 2);
}

/// <summary>A read, write or atomic between pinned local memory and a peer's region, at the same offset in both.</summary>
internal unsafe class Transfer
{
    /// <summary>The <see cref="LocalKey"/> of memory that was not given to <see cref="Link.Expose"/>.</summary>
    public const long NotExposed = long.MinValue;

    public bool IsWrite;
    public byte* Local;
    public long LocalKey;
    public RemoteRegion Remote;
    public long Offset, Length;

    /// <summary>For an atomic, <see cref="Local"/> holds the operands, and the old values go to <see cref="Fetched"/> unless that is null.</summary>
    public AtomicOperation Atomic;
    public AtomicType Type;
    public byte* Fetched;
    public long Comparand;

    /// <summary>The link's own count of the bytes it has dealt with.</summary>
    public long Moved;
    public int PiecesUnderWay;

    public long Position => Offset + Moved;

    public long Remaining => Length - Moved;
}
