namespace FirstPassage.Formulas;

/// <summary>The functions that formulas may call.</summary>
internal static class Functions
{
    /// <summary>
    /// The names that no table may take. A table may take any other function's, and then replaces it.
    /// </summary>
    public static readonly string[] Reserved =
    [
        "sqrt", "exp", "log", "ln", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan",
        "abs", "min", "max", "erf", "if",
    ];

    public static readonly string[] Names =
        [.. Reserved, "sech", "asin", "acos", "asinh", "acosh", "atanh", "erfc", "sign", "floor"];

    /// <summary>The function of these arguments, or null if it takes another number of them.</summary>
    public static Expr? Apply(string name, Expr[] arguments) => (name, arguments) switch
    {
        ("if", [var condition, var then, var otherwise]) => Expr.If(condition, then, otherwise),
        ("min", { Length: >= 2 }) => arguments.Aggregate(Expr.Min),
        ("max", { Length: >= 2 }) => arguments.Aggregate(Expr.Max),
        ("sqrt", [var a]) => Expr.Sqrt(a),
        ("exp", [var a]) => Expr.Exp(a),
        ("log" or "ln", [var a]) => Expr.Log(a),
        ("log10", [var a]) => a.IsConstant ? Math.Log10(a.Value) : Expr.Log(a) / Math.Log(10),
        ("sin", [var a]) => Expr.Apply(Op.Sin, a),
        ("cos", [var a]) => Expr.Apply(Op.Cos, a),
        ("tan", [var a]) => Expr.Apply(Op.Sin, a) / Expr.Apply(Op.Cos, a),
        ("sinh", [var a]) => Expr.Apply(Op.Sinh, a),
        ("cosh", [var a]) => Expr.Apply(Op.Cosh, a),
        ("tanh", [var a]) => Expr.Apply(Op.Tanh, a),
        ("atan", [var a]) => Expr.Apply(Op.Atan, a),
        ("abs", [var a]) => Expr.Abs(a),
        ("erf", [var a]) => Expr.Apply(Op.Erf, a),
        ("erfc", [var a]) => Expr.Apply(Op.Erfc, a),
        ("sech", [var a]) => Expr.Apply(Op.Sech, a),
        ("asin", [var a]) => Expr.Apply(Op.Asin, a),
        ("acos", [var a]) => Expr.Apply(Op.Acos, a),
        ("asinh", [var a]) => Expr.Apply(Op.Asinh, a),
        ("acosh", [var a]) => Expr.Apply(Op.Acosh, a),
        ("atanh", [var a]) => Expr.Apply(Op.Atanh, a),
        ("sign", [var a]) => Expr.Less(0, a) - Expr.Less(a, 0),
        ("floor", [var a]) => Floor(a),
        _ => null,
    };

    public static string Usage(string name) => name switch
    {
        "if" => "if(condition, a, b)",
        "min" or "max" => $"{name}(a, b)",
        _ => $"{name}(a)",
    };

    // Schemes and solvers find a jump in the state by its comparison, so the nearest step is written as one.
    private static Expr Floor(Expr a)
    {
        if (!a.DependsOnState)
        {
            return Expr.Floor(a);
        }

        var nearest = Expr.Floor(a + 0.5);
        return nearest - Expr.Less(a, nearest);
    }
}
