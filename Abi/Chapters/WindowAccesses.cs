namespace Weft.Abi;

/// <summary>One-sided communication: the calls that move data.</summary>
internal static unsafe class WindowAccesses
{
    [Export("MPI_Put", HasLargeTwin = true)]
    public static void Put(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType,
        Win win) =>
        WinCopies.Put(win, new(origin, count, type), new(rank, displacement, targetCount, targetType), isRequested: false);

    [Export("MPI_Rput", HasLargeTwin = true)]
    public static void StartPut(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType, Win win, out int request) =>
        request = WinCopies.Put(win, new(origin, count, type), new(rank, displacement, targetCount, targetType), isRequested: true);

    [Export("MPI_Get", HasLargeTwin = true)]
    public static void Get(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType,
        Win win) =>
        WinCopies.Get(win, new(origin, count, type), new(rank, displacement, targetCount, targetType), isRequested: false);

    [Export("MPI_Rget", HasLargeTwin = true)]
    public static void StartGet(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType, Win win, out int request) =>
        request = WinCopies.Get(win, new(origin, count, type), new(rank, displacement, targetCount, targetType), isRequested: true);

    [Export("MPI_Accumulate", HasLargeTwin = true)]
    public static void Accumulate(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType, MpiOp op, Win win) =>
        WinUpdates.Accumulate(win, new(origin, count, type), new(rank, displacement, targetCount, targetType), op, isRequested: false);

    [Export("MPI_Raccumulate", HasLargeTwin = true)]
    public static void StartAccumulate(
        void* origin, Count count, Datatype type, int rank, long displacement, Count targetCount, Datatype targetType, MpiOp op, Win win, out int request)
    {
        var target = new TargetData(rank, displacement, targetCount, targetType);
        request = WinUpdates.Accumulate(win, new(origin, count, type), target, op, isRequested: true);
    }

    [Export("MPI_Get_accumulate", HasLargeTwin = true)]
    public static void GetAccumulate(
        void* origin, Count count, int type, void* result, Count resultCount, Datatype resultType,
        int rank, long displacement, Count targetCount, Datatype targetType, MpiOp op, Win win)
    {
        var target = new TargetData(rank, displacement, targetCount, targetType);
        WinUpdates.GetAccumulate(
            win, OperandsOf(origin, count, type, op), new(result, resultCount, resultType), target, op,
            isRequested: false);
    }

    [Export("MPI_Rget_accumulate", HasLargeTwin = true)]
    public static void StartGetAccumulate(
        void* origin, Count count, int type, void* result, Count resultCount, Datatype resultType,
        int rank, long displacement, Count targetCount, Datatype targetType, MpiOp op, Win win, out int request)
    {
        var target = new TargetData(rank, displacement, targetCount, targetType);
        OriginData? operands = OperandsOf(origin, count, type, op);
        request = WinUpdates.GetAccumulate(win, operands, new(result, resultCount, resultType), target, op, isRequested: true);
    }

    [Export("MPI_Fetch_and_op")]
    public static void FetchAndOp(void* origin, void* result, Datatype type, int rank, long displacement, MpiOp op, Win win)
    {
        if (!type.IsPredefined)
        {
            throw new AbiException(ErrorClass.Type, "this call takes only a predefined datatype; use MPI_Get_accumulate");
        }

        OriginData? operand = op.Kind == BuiltInOp.NoOp ? null : new OriginData(origin, 1, type);
        bool lacksBuffer = result is null || (origin is null && operand is not null);
        if (lacksBuffer && rank != Constants.ProcNull) throw Errors.NullArgument("to the operand or the result");
        WinUpdates.GetAccumulate(win, operand, new(result, 1, type), new(rank, displacement, 1, type), op, isRequested: false);
    }

    [Export("MPI_Compare_and_swap")]
    public static void CompareAndSwap(void* value, void* comparand, void* result, Datatype type, int rank, long displacement, Win win) =>
        WinUpdates.CompareAndSwap(win, value, comparand, result, new(rank, displacement, 1, type));

    // MPI_NO_OP ignores them, so the type need not even be one.
    private static OriginData? OperandsOf(void* origin, long count, int type, MpiOp op) =>
        op.Kind == BuiltInOp.NoOp ? null : new OriginData(origin, count, Datatype.Of(type));
}
