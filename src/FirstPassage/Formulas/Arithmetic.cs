using MathNet.Numerics;

namespace FirstPassage.Formulas;

/// <summary>What each operation means, on plain numbers.</summary>
internal static class Arithmetic
{
    /// <summary>Applies a node of one or two arguments.</summary>
    public static double Apply(Expr node, double a, double b) => node.Op switch
    {
        Op.Add => a + b,
        Op.Multiply => a * b,
        Op.Divide => a / b,
        Op.Power => Power(a, node.Value),
        Op.Exp => Math.Exp(a),
        Op.Log => Math.Log(a),
        Op.Sin => Math.Sin(a),
        Op.Cos => Math.Cos(a),
        Op.Sinh => Math.Sinh(a),
        Op.Cosh => Math.Cosh(a),
        Op.Tanh => Math.Tanh(a),
        Op.Atan => Math.Atan(a),
        Op.Erf => SpecialFunctions.Erf(a),
        Op.Abs => Math.Abs(a),
        Op.Min => Math.Min(a, b),
        Op.Max => Math.Max(a, b),
        Op.Floor => Math.Floor(a),
        Op.Less => a < b ? 1 : 0,
        Op.LessOrEqual => a <= b ? 1 : 0,
        Op.Equal => a == b ? 1 : 0,
        Op.Lookup => Lookup((double[])node.Payload!, a, (int)node.Value),
        Op.Spline => ((Table)node.Payload!).At(a, (int)node.Value),
        Op.Call => ((Func<double, double, double>)node.Payload!)(a, b),
        Op.TwoTo => Math.ScaleB(1, (int)a),
        Op.Exponent => Math.ILogB(a),
        Op.Sech => 1 / Math.Cosh(a),
        Op.Asin => Math.Asin(a),
        Op.Acos => Math.Acos(a),
        Op.Asinh => Math.Asinh(a),
        Op.Acosh => Math.Acosh(a),
        Op.Atanh => Math.Atanh(a),
        Op.Erfc => SpecialFunctions.Erfc(a),
        _ => throw new ArgumentException($"{node.Op} is not a function of one or two numbers.", nameof(node)),
    };

    public static double Power(double a, double p) => p switch
    {
        2 => a * a,
        3 => a * a * a,
        0.5 => Math.Sqrt(a),
        -1 => 1 / a,
        _ => Math.Pow(a, p),
    };

    private static double Lookup(double[] rows, double row, int column) =>
        rows[(4 * Math.Clamp((int)row, 0, (rows.Length / 4) - 1)) + column];
}
