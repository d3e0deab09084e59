using System.Linq.Expressions;
using Weft;

namespace MPI;

/// <summary>Combines two values. The first comes from the lower ranks.</summary>
public delegate T ReductionOperation<T>(T x, T y);

/// <summary>The usual reductions, by a type's own operators.</summary>
public class Operation<T> : IDisposable
{
    /// <summary>Has no effect.</summary>
    public static bool UseGeneratedUserOps = true;

    private static readonly bool IsNumber = typeof(T).IsPrimitive && typeof(T) != typeof(bool) && typeof(T) != typeof(char);

    /// <summary>Has no effect: a collective takes the delegate itself.</summary>
    public Operation(ReductionOperation<T> op)
    {
    }

    /// <summary>The smaller, by <c>&lt;</c>.</summary>
    public static ReductionOperation<T> Min { get; } = Define((x, y) => Expression.Condition(Expression.LessThan(y, x), y, x));

    /// <summary>The larger, by <c>&gt;</c>.</summary>
    public static ReductionOperation<T> Max { get; } = Define((x, y) => Expression.Condition(Expression.GreaterThan(y, x), y, x));

    /// <summary>The sum; for strings, the concatenation.</summary>
    public static ReductionOperation<T> Add { get; } = Define((x, y) => Expression.Add(x, y, typeof(T) == typeof(string) ? new Func<string, string, string>(string.Concat).Method : null));

    /// <summary>The product.</summary>
    public static ReductionOperation<T> Multiply { get; } = Define(Expression.Multiply);

    /// <summary>Whether both are true, or not zero.</summary>
    public static ReductionOperation<T> LogicalAnd { get; } = Define((x, y) => Logical(Expression.And, x, y));

    /// <summary>Whether either is true, or not zero.</summary>
    public static ReductionOperation<T> LogicalOr { get; } = Define((x, y) => Logical(Expression.Or, x, y));

    /// <summary>By <c>&amp;</c>.</summary>
    public static ReductionOperation<T> BitwiseAnd { get; } = Define(Expression.And);

    /// <summary>By <c>|</c>.</summary>
    public static ReductionOperation<T> BitwiseOr { get; } = Define(Expression.Or);

    /// <summary>By <c>^</c>.</summary>
    public static ReductionOperation<T> ExclusiveOr { get; } = Define(Expression.ExclusiveOr);

    /// <summary>Does nothing.</summary>
    public void Dispose() => GC.SuppressFinalize(this);

    /// <summary>Weft's vectorised twin of an operation, if it has one.</summary>
    internal static Op? BuiltIn(ReductionOperation<T> op) => !IsNumber ? null
        : ReferenceEquals(op, Add) ? Op.Sum : ReferenceEquals(op, Multiply) ? Op.Product : ReferenceEquals(op, Min) ? Op.Min : ReferenceEquals(op, Max) ? Op.Max
        : ReferenceEquals(op, BitwiseAnd) ? Op.And : ReferenceEquals(op, BitwiseOr) ? Op.Or : ReferenceEquals(op, ExclusiveOr) ? Op.Xor : null;

    // Compiled at first call, which a number never gets to. A missing operator throws there.
    private static ReductionOperation<T> Define(Func<Expression, Expression, Expression> body)
    {
        Func<T, T, T>? compiled = null;
        return (x, y) => (compiled ??= Compile(body))(x, y);
    }

    private static Func<T, T, T> Compile(Func<Expression, Expression, Expression> body)
    {
        ParameterExpression x = Expression.Parameter(typeof(T)), y = Expression.Parameter(typeof(T));
        Type operand = Type.GetTypeCode(typeof(T)) is >= TypeCode.Char and <= TypeCode.UInt16 ? typeof(int) : typeof(T).IsEnum ? typeof(T).GetEnumUnderlyingType() : typeof(T);
        return Expression.Lambda<Func<T, T, T>>(Expression.Convert(body(Expression.Convert(x, operand), Expression.Convert(y, operand)), typeof(T)), x, y).Compile();
    }

    private static Expression Logical(Func<Expression, Expression, Expression> join, Expression x, Expression y) => !IsNumber
        ? join(x, y)
        : Expression.Condition(join(Expression.NotEqual(x, Expression.Default(x.Type)), Expression.NotEqual(y, Expression.Default(y.Type))), Expression.Constant(1), Expression.Constant(0));
}
