namespace Weft;

/// <summary>A built-in way to combine two values, for calls such as <c>Allreduce</c> and a window's <c>Accumulate</c>.</summary>
public enum Op
{
    /// <summary>Adds the values. Integers wrap around when they overflow.</summary>
    Sum,

    /// <summary>Multiplies the values. Integers wrap around when they overflow.</summary>
    Product,

    /// <summary>
    /// Takes the smaller value, or NaN if either is NaN. With <see cref="Located{T}"/> it also tells where that value is.
    /// </summary>
    Min,

    /// <summary>Takes the larger value, or NaN if either is NaN. With <see cref="Located{T}"/> it also tells where that value is.</summary>
    Max,

    /// <summary>Takes the bitwise AND of integers, or the logical AND of <see cref="bool"/> values.</summary>
    And,

    /// <summary>Takes the bitwise OR of integers, or the logical OR of <see cref="bool"/> values.</summary>
    Or,

    /// <summary>Takes the bitwise exclusive OR of integers, or the logical one of <see cref="bool"/> values.</summary>
    Xor,

    /// <summary>Stores the new value, which makes an atomic write. Only windows accept it.</summary>
    Replace,

    /// <summary>Keeps the old value, which makes an atomic read. Only windows accept it.</summary>
    NoOp,
}
