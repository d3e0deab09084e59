namespace Weft.Abi;

/// <summary>An <c>MPI_Op</c>.</summary>
internal sealed class MpiOp
{
    public const int Null = 0x18000000;

    private const int FirstBuiltIn = 0x58000001;

    private static readonly HandleTable<MpiOp> Table = new(Null, ErrorClass.Op, "operation");
    private static readonly MpiOp[] BuiltIn = [.. Enum.GetValues<BuiltInOp>().Select(kind => new MpiOp(kind))];

    private MpiOp(BuiltInOp kind) => (Kind, Handle) = (kind, FirstBuiltIn + (int)kind);

    public int Handle { get; }

    /// <summary>Null for one of the program's.</summary>
    public BuiltInOp? Kind { get; }

    public static MpiOp Of(int handle) => (uint)(handle - FirstBuiltIn) < (uint)BuiltIn.Length ? BuiltIn[handle - FirstBuiltIn] : Table[handle];
}

/// <summary>In the order of MPICH's handles.</summary>
internal enum BuiltInOp
{
    Max,
    Min,
    Sum,
    Product,
    LogicalAnd,
    BitwiseAnd,
    LogicalOr,
    BitwiseOr,
    LogicalXor,
    BitwiseXor,
    MinLocation,
    MaxLocation,
    Replace,
    NoOp,
}
