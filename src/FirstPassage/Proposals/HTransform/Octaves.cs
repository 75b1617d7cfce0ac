using FirstPassage.Formulas;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// log₂ with straight lines between the powers of two. It grades a grid as well as the logarithm, for a tenth of the
/// work.
/// </summary>
internal static class Octaves
{
    public static double Of(double x) => Math.ILogB(x) + Math.ScaleB(x, -Math.ILogB(x)) - 1;

    public static Expr Of(Expr x)
    {
        var whole = Expr.Apply(Op.Exponent, x);
        return whole + (x * Expr.Apply(Op.TwoTo, -whole)) - 1;
    }

    public static double Inverse(double octaves) =>
        Math.ScaleB(1 + octaves - Math.Floor(octaves), (int)Math.Floor(octaves));
}
