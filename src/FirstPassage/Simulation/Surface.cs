using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>A surface g = 0 and how the process moves across it, as formulas in the state and time.</summary>
internal sealed class Surface
{
    // With more noises, the cross terms of the bending cost more than the rest of the step.
    private const int MostCrossed = 3;

    private readonly Problem problem;

    public Surface(Problem problem, Expr gap)
    {
        (this.problem, Gap) = (problem, gap);
        Gradient = Derivatives.Gradient(gap, problem.Dimension);
        Noise = LikeTerms.Collect([.. Enumerable.Range(0, problem.Noises).Select(problem.Column).Select(Along)]);
        Variance = Expr.Dot(Noise, Noise);
    }

    public Expr Gap { get; }

    public Expr[] Gradient { get; }

    public bool IsPlane => !Array.Exists(Gradient, slope => slope.DependsOnState);

    /// <summary>How each Wiener process moves g.</summary>
    public Expr[] Noise { get; }

    /// <summary>The variance of g per unit time.</summary>
    public Expr Variance { get; }

    /// <summary>The rate of change of g under the drift and the surface's own motion.</summary>
    public Expr Velocity => field ??= LikeTerms.Collect(Derivatives.Along([Gap], problem.Drift, clock: 1))[0];

    /// <summary>The mean rate of change of g, by Itô's formula.</summary>
    public Expr MeanRate => Velocity - Derivatives.Along([Gap], problem.NoiseInducedDrift())[0]
        + (0.5 * Expr.Sum(Enumerable.Range(0, Noise.Length).Select(j => Curvature(j, j))));

    /// <summary>The relative growth of the gap's noise for each unit of gap, going inwards.</summary>
    public Expr NoiseGrowth =>
        Variance.DependsOnState ? 0.5 * Derivatives.Along([Variance], Conormal)[0] / Variance : 0;

    /// <summary>
    /// How fast the noise changes g through the surface's curvature alone. At the centre of a ball, g has no slope
    /// to warn of the surface.
    /// </summary>
    public Expr Bending => problem.Dimension == 1 ? 0 : Expr.Sum(
        from j in Enumerable.Range(0, Noise.Length)
        from k in Enumerable.Range(0, Noise.Length)
        where j == k || Noise.Length <= MostCrossed
        select Expr.Abs(Curvature(j, k)));

    /// <summary>How one Wiener process changes the effect of another on g.</summary>
    public Expr Curvature(int j, int k) => Derivatives.Along([Noise[j]], problem.Column(k))[0];

    /// <summary>The shortest move that raises g by 1, to first order.</summary>
    public Expr[] Normal => Array.ConvertAll(Gradient, slope => slope / Expr.Dot(Gradient, Gradient));

    /// <summary>
    /// The move that raises g by 1 along SSᵀ∇g. Reflecting this way lets no probability through the wall, whatever
    /// the coordinates. Where no noise crosses the surface it is the plain normal.
    /// </summary>
    public Expr[] Conormal => problem.Dimension == 1 ? Normal : [.. Normal.Select(AlongNoise)];

    // In rotated variables, noise that runs along a plane seems to cross it by a rounding error.
    private Expr Along(Expr[] column)
    {
        var change = Derivatives.Along([Gap], column)[0];
        var size = change.IsConstant ? Expr.Sum(Gradient.Zip(column, (slope, entry) => Expr.Abs(slope * entry))) : 0;
        return size.IsConstant && Math.Abs(change.Value) < LikeTerms.Rounding * size.Value ? 0 : change;
    }

    private Expr AlongNoise(Expr plain, int i) =>
        Expr.If(Expr.Less(0, Variance), Expr.Dot(problem.Diffusion[i], Noise) / Variance, plain);
}
