using System.Linq.Expressions;

namespace MPI;

/// <summary>Combines two values. The first comes from the lower ranks.</summary>
public delegate T ReductionOperation<T>(T x, T y);

/// <summary>The usual reductions, by a type's own operators.</summary>
public class Operation<T> : IDisposable
{
    /// <summary>Has no effect.</summary>
    public static bool UseGeneratedUserOps = true;

    private static readonly bool IsNumber = typeof(T).IsPrimitive && typeof(T) != typeof(bool) && typeof(T) != typeof(char);

    private static ReductionOperation<T>? s_min, s_max, s_add, s_multiply, s_and, s_or, s_xor;
    private static ReductionOperation<T>? s_logicalAnd, s_logicalOr, s_bothTrue, s_eitherTrue;

    /// <summary>Has no effect: a collective takes the delegate itself.</summary>
    public Operation(ReductionOperation<T> op)
    {
    }

    /// <summary>The smaller, by <c>&lt;</c>; of two equal ones the second.</summary>
    public static ReductionOperation<T> Min =>
        Define(ref s_min, "<", (x, y) => Expression.Condition(Expression.LessThan(x, y), x, y));

    /// <summary>The larger, by <c>&lt;</c>; of two equal ones the first.</summary>
    public static ReductionOperation<T> Max =>
        Define(ref s_max, "<", (x, y) => Expression.Condition(Expression.LessThan(x, y), y, x));

    /// <summary>The sum; for strings, the concatenation.</summary>
    public static ReductionOperation<T> Add => Define(ref s_add, "+", (x, y) =>
        Expression.Add(x, y, typeof(T) == typeof(string) ? new Func<string, string, string>(string.Concat).Method : null));

    /// <summary>The product.</summary>
    public static ReductionOperation<T> Multiply => Define(ref s_multiply, "*", Expression.Multiply);

    /// <summary>By <c>&amp;</c>. In a collective, integers of 16 bits or more count as true when they are not zero.</summary>
    public static ReductionOperation<T> LogicalAnd => Define(ref s_logicalAnd, "&", Expression.And);

    /// <summary>By <c>|</c>. In a collective, integers of 16 bits or more count as true when they are not zero.</summary>
    public static ReductionOperation<T> LogicalOr => Define(ref s_logicalOr, "|", Expression.Or);

    /// <summary>By <c>&amp;</c>.</summary>
    public static ReductionOperation<T> BitwiseAnd => Define(ref s_and, "&", Expression.And);

    /// <summary>By <c>|</c>.</summary>
    public static ReductionOperation<T> BitwiseOr => Define(ref s_or, "|", Expression.Or);

    /// <summary>By <c>^</c>.</summary>
    public static ReductionOperation<T> ExclusiveOr => Define(ref s_xor, "^", Expression.ExclusiveOr);

    /// <summary>Does nothing.</summary>
    public void Dispose() => GC.SuppressFinalize(this);

    /// <summary>Weft's vectorised twin of an operation, if it has one.</summary>
    internal static Weft.Op? BuiltIn(ReductionOperation<T> op)
    {
        if (!IsNumber || op is null) return null;
        if (ReferenceEquals(op, s_add)) return Weft.Op.Sum;
        if (ReferenceEquals(op, s_multiply)) return Weft.Op.Product;
        if (ReferenceEquals(op, s_min)) return Weft.Op.Min;
        if (ReferenceEquals(op, s_max)) return Weft.Op.Max;
        if (ReferenceEquals(op, s_and)) return Weft.Op.And;
        if (ReferenceEquals(op, s_or)) return Weft.Op.Or;
        return ReferenceEquals(op, s_xor) ? Weft.Op.Xor : null;
    }

    /// <summary>A native MPI does the logical operations of its own numbers itself, and gives 0 or 1.</summary>
    internal static ReductionOperation<T> InCollectives(ReductionOperation<T> op)
    {
        if (!IsNumber || Type.GetTypeCode(typeof(T)) is TypeCode.Byte or TypeCode.SByte) return op;
        if (ReferenceEquals(op, s_logicalAnd)) return Define(ref s_bothTrue, "&", (x, y) => Logical(Expression.And, x, y));
        return ReferenceEquals(op, s_logicalOr) ? Define(ref s_eitherTrue, "|", (x, y) => Logical(Expression.Or, x, y)) : op;
    }

    private static ReductionOperation<T> Define(ref ReductionOperation<T>? known, string symbol, Func<Expression, Expression, Expression> body) =>
        known ?? Interlocked.CompareExchange(ref known, Create(symbol, body), null) ?? known;

    // A number's is compiled at its first call, which a collective never makes.
    private static ReductionOperation<T> Create(string symbol, Func<Expression, Expression, Expression> body)
    {
        Func<T, T, T>? compiled = typeof(T).IsPrimitive ? null : Compile(symbol, body);
        return (x, y) => (compiled ??= Compile(symbol, body))(x, y);
    }

    private static Func<T, T, T> Compile(string symbol, Func<Expression, Expression, Expression> body)
    {
        ParameterExpression x = Expression.Parameter(typeof(T)), y = Expression.Parameter(typeof(T));
        try
        {
            Expression result = body(AsOperand(x), AsOperand(y));
            result = typeof(T) == typeof(bool) ? IsNotZero(result) : Expression.Convert(result, typeof(T));
            return Expression.Lambda<Func<T, T, T>>(result, x, y).Compile();
        }
        catch (InvalidOperationException)
        {
            string message = $"{typeof(T).Name} has no operator {symbol}.";
            throw symbol == "<" ? new ArgumentException(message) : new MissingMethodException(message);
        }
    }

    private static Expression AsOperand(Expression value)
    {
        if (typeof(T) == typeof(bool)) return AsNumber(value);
        if (typeof(T) == typeof(nint)) return Expression.Convert(value, typeof(long));
        if (typeof(T) == typeof(nuint)) return Expression.Convert(value, typeof(ulong));
        if (Type.GetTypeCode(typeof(T)) is >= TypeCode.Char and <= TypeCode.UInt16)
        {
            return Expression.Convert(value, typeof(int));
        }

        return typeof(T).IsEnum ? Expression.Convert(value, typeof(T).GetEnumUnderlyingType()) : value;
    }

    private static ConditionalExpression AsNumber(Expression truth) =>
        Expression.Condition(truth, Expression.Constant(1), Expression.Constant(0));

    private static BinaryExpression IsNotZero(Expression number) =>
        Expression.NotEqual(number, Expression.Default(number.Type));

    private static UnaryExpression Logical(Func<Expression, Expression, Expression> join, Expression x, Expression y) =>
        Expression.Convert(AsNumber(join(IsNotZero(x), IsNotZero(y))), x.Type);
}
