namespace FirstPassage.Formulas;

/// <summary>The kinds of node in a formula. Saved plans store these numbers, so new kinds go at the end.</summary>
internal enum Op
{
    Constant,
    Variable,
    Time,
    Parameter,
    Add,
    Multiply,
    Divide,

    /// <summary>The argument raised to the constant in <see cref="Expr.Value"/>.</summary>
    Power,
    Exp,
    Log,
    Sin,
    Cos,
    Sinh,
    Cosh,
    Tanh,
    Atan,
    Erf,
    Abs,
    Min,
    Max,
    Floor,

    /// <summary>Comparisons give 1 or 0.</summary>
    Less,
    LessOrEqual,
    Equal,
    If,

    /// <summary>One column of one row in an array with four numbers a row. The row is clamped to the array.</summary>
    Lookup,

    /// <summary>The derivative of order <see cref="Expr.Value"/> of a <see cref="Table"/>.</summary>
    Spline,

    /// <summary>A C# function of two numbers.</summary>
    Call,

    /// <summary>2ⁿ for a whole n from −1022 to 1023.</summary>
    TwoTo,

    /// <summary>⌊log₂ x⌋ for a positive normal x.</summary>
    Exponent,
    Sech,
    Asin,
    Acos,
    Asinh,
    Acosh,
    Atanh,
    Erfc,
}
