namespace FirstPassage.Formulas;

/// <summary>The functions that formulas may call.</summary>
internal static class Functions
{
    public static readonly string[] Names =
        ["sqrt", "exp", "log", "ln", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "abs", "min", "max", "erf", "if"];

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
        _ => null,
    };

    public static string Usage(string name) => name switch
    {
        "if" => "if(condition, a, b)",
        "min" or "max" => $"{name}(a, b)",
        _ => $"{name}(a)",
    };
}
