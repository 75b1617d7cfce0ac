using FirstPassage.Formulas;

namespace FirstPassage.Sampling;

/// <summary>A surface g = 0 and how the process moves across it, as formulas in the state and time.</summary>
internal sealed class Surface
{
    private readonly Problem problem;

    public Surface(Problem problem, Expr gap)
    {
        (this.problem, Gap) = (problem, gap);
        Gradient = Derivatives.Gradient(gap, problem.Dimension);
        Noise = [.. Enumerable.Range(0, problem.Noises).Select(j => Expr.Dot(Gradient, problem.Column(j)))];
        Variance = Expr.Dot(Noise, Noise);
    }

    public Expr Gap { get; }

    public Expr[] Gradient { get; }

    /// <summary>How each Wiener process moves g.</summary>
    public Expr[] Noise { get; }

    /// <summary>The variance of g per unit time.</summary>
    public Expr Variance { get; }

    /// <summary>The rate of change of g under the drift and the surface's own motion.</summary>
    public Expr Velocity => Expr.Dot(Gradient, problem.Drift) + Gap.Derivative(Expr.Time);

    /// <summary>The shortest move that raises g by 1, to first order.</summary>
    public Expr[] Normal => Array.ConvertAll(Gradient, slope => slope / Expr.Dot(Gradient, Gradient));

    /// <summary>
    /// The move that raises g by 1 along SSᵀ∇g. Reflecting this way lets no probability through the wall, whatever the
    /// coordinates. Where no noise crosses the surface it is the plain normal.
    /// </summary>
    public Expr[] Conormal => problem.Dimension == 1
        ? Normal
        : [.. Normal.Select((plain, i) => Expr.If(Expr.Less(0, Variance), Expr.Dot(problem.Diffusion[i], Noise) / Variance, plain))];
}
