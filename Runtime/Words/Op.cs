namespace Weft;

/// <summary>A built-in way to combine two values.</summary>
public enum Op
{
    /// <summary>Addition. Integers wrap around.</summary>
    Sum,

    /// <summary>Multiplication. Integers wrap around.</summary>
    Product,

    /// <summary>The smaller value; NaN if either is. With <see cref="Located{T}"/>, also where it is.</summary>
    Min,

    /// <summary>The larger value; NaN if either is. With <see cref="Located{T}"/>, also where it is.</summary>
    Max,

    /// <summary>Bitwise for integers, logical for <see cref="bool"/>.</summary>
    And,

    /// <inheritdoc cref="And"/>
    Or,

    /// <inheritdoc cref="And"/>
    Xor,

    /// <summary>The new value. For windows only.</summary>
    Replace,

    /// <summary>The old value. For windows only.</summary>
    NoOp,
}
