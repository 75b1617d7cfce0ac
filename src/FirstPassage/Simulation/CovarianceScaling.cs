using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// A step's normals after scaling. Over a step h, a conditioned process has the variance h (1 + h·S ∂shift/∂x).
/// </summary>
/// <param name="Drawn">The normals as drawn.</param>
/// <param name="Normals">The same, scaled.</param>
/// <param name="LogVolume">The log of the map's determinant.</param>
internal sealed record CovarianceScaling(Expr[] Drawn, Expr[] Normals, Expr LogVolume)
{
    // The log of the most that one step is scaled by. The series for its exponential is good to 3e-9 there.
    private const double LargestLog = 0.2;

    /// <summary>What the scaling adds to ln w.</summary>
    public Expr LogRatio =>
        LogVolume + (0.5 * Expr.Sum(Drawn.Zip(Normals, (drawn, normal) => (drawn - normal) * (drawn + normal))));

    public static CovarianceScaling None(Layout layout)
    {
        var normals = Layout.Rows(layout.Normals, layout.Noises);
        return new(normals, normals, 0);
    }

    /// <summary>Scales along a vector n for the slope c·nnᵀ. Neither may depend on this step's noise.</summary>
    public CovarianceScaling Along(Expr[] direction, Expr factor, Expr duration)
    {
        // NaN gives a bound.
        var length = Expr.Dot(direction, direction);
        var log = Expr.Greater(Expr.Lesser(0.5 * duration * factor * length, LargestLog), -LargestLog);
        var growth = Lowering.Polynomial(log, 1, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0) * log;
        if (direction.Length == 1)
        {
            return new(Drawn, [Normals[0] + (Normals[0] * growth)], LogVolume + log);
        }

        var (usable, along) = (Expr.Less(0, length), growth * Expr.Dot(direction, Normals) / length);
        var scaled = Normals.Select((normal, j) => Expr.If(usable, normal + (along * direction[j]), normal));
        return new(Drawn, [.. scaled], LogVolume + Expr.If(usable, log, 0));
    }
}
