using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>A step's normals after stretching. A conditioned process has the variance h (1 + h·bend) over a step h, where bend = S ∂shift/∂x.</summary>
/// <param name="Drawn">The normals as drawn.</param>
/// <param name="Normals">The same, stretched.</param>
/// <param name="LogVolume">The log of the map's determinant.</param>
internal sealed record Stretch(Expr[] Drawn, Expr[] Normals, Expr LogVolume)
{
    /// <summary>What the stretching adds to ln w.</summary>
    public Expr LogRatio => LogVolume + (0.5 * Expr.Sum(Drawn.Zip(Normals, (drawn, normal) => (drawn - normal) * (drawn + normal))));

    public static Stretch None(Layout layout) => new(Layout.Rows(layout.Normals, layout.Noises), Layout.Rows(layout.Normals, layout.Noises), 0);

    /// <summary>Stretches along a vector n for the bend c·nnᵀ. Neither may depend on this step's noise.</summary>
    public Stretch Along(Expr[] direction, Expr factor, Expr duration)
    {
        // NaN gives a bound. The series for the exponential is good to 1e-10 there.
        var length = Expr.Dot(direction, direction);
        var log = Expr.Greater(Expr.Lesser(0.5 * duration * factor * length, 0.2), -0.2);
        var growth = Lowering.Polynomial(log, 1, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0, 1 / 5040.0) * log;
        if (direction.Length == 1)
        {
            return new(Drawn, [Normals[0] + (Normals[0] * growth)], LogVolume + log);
        }

        var (usable, along) = (Expr.Less(0, length), growth * Expr.Dot(direction, Normals) / length);
        return new(Drawn, [.. Normals.Select((normal, j) => Expr.If(usable, normal + (along * direction[j]), normal))], LogVolume + Expr.If(usable, log, 0));
    }
}
