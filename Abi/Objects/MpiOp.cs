using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives.Reductions;

namespace Weft.Abi;

/// <summary>An <c>MPI_Op</c>. A call that has started keeps its kernel, and so outlives the handle.</summary>
internal sealed class MpiOp
{
    public const int Null = 0x18000000;

    private const int FirstBuiltIn = 0x58000001;

    private static readonly HandleTable<MpiOp> Table = new(Null, ErrorClass.Op, "operation");
    private static readonly MpiOp[] BuiltIn = [.. Enum.GetValues<BuiltInOp>().Select(kind => new MpiOp(kind))];

    private readonly Kernel?[] _byElement = [];
    private UserKernel? _lastUsed;

    public MpiOp(UserFunction function, bool commutes)
    {
        (Function, Commutes) = (function, commutes);
        Handle = Table.Add(this);
    }

    private MpiOp(BuiltInOp kind)
    {
        (Kind, Handle, Commutes) = (kind, FirstBuiltIn + (int)kind, kind < BuiltInOp.Replace);
        _byElement = new Kernel?[2 * (byte.MaxValue + 1)];
    }

    public int Handle { get; }

    /// <summary>Null for one of the program's.</summary>
    public BuiltInOp? Kind { get; }

    public bool Commutes { get; }

    /// <summary>For one of the program's.</summary>
    public UserFunction Function { get; set; }

    public static MpiOp Of(int handle) =>
        (uint)(handle - FirstBuiltIn) < (uint)BuiltIn.Length ? BuiltIn[handle - FirstBuiltIn] : Table[handle];

    public static MpiOp OfKind(BuiltInOp kind) => BuiltIn[(int)kind];

    /// <summary>A built-in operation on packed elements.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Kernel KernelFor(Element element)
    {
        if (Kind is not { } kind) throw new AbiException(ErrorClass.Op, "only a predefined operation is allowed here");
        // The low byte and the sign of a handle tell the predefined types apart.
        int index = (2 * (byte)element.Handle) + (element.Handle < 0 ? 1 : 0);
        return _byElement[index] ??= BuiltInKernels.Create(kind, element);
    }

    /// <summary>What a collective does to the packed bytes of that type.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Reduction On(Datatype type) =>
        Kind < BuiltInOp.Replace && type.Element is { } element ? new Reduction(KernelFor(element), null) : OnAny(type);

    public void Free()
    {
        if (Kind is not null) throw new AbiException(ErrorClass.Op, "a predefined operation cannot be freed");
        Table.Remove(Handle);
    }

    private Reduction OnAny(Datatype type)
    {
        type.CheckCommitted();
        if (Kind >= BuiltInOp.Replace) throw new AbiException(ErrorClass.Op, "MPI_REPLACE and MPI_NO_OP are only for windows");
        if (Kind is not null && type.Size == 0) return Reduction.Of<byte>(Op.Or);
        if (Kind is not null)
        {
            throw new AbiException(
                ErrorClass.Op, "a predefined operation needs a datatype that is made of one predefined type");
        }

        UserKernel kernel = _lastUsed is { } last && last.IsFor(type) ? last : _lastUsed = new UserKernel(Function, type);
        // A reduction that has a function keeps rank order.
        return new Reduction(kernel, Commutes ? null : kernel);
    }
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
