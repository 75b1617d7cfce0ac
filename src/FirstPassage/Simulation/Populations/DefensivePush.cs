using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// The Doob transform for an importance whose log has a particle's own slopes in its features, as a defensive mixture.
/// Between two pauses a particle is pushed with some chance, and otherwise runs free. Its weight is that against the
/// mixture of both, so however wrong the push is, the weight grows by at most the inverse of the chance to run free.
/// </summary>
internal sealed class DefensivePush : IStepPart
{
    /// <summary>The parameters that each particle carries, which end with its slopes.</summary>
    public const int SliceLength = 0, Interval = 1, Chance = 2, IsPushed = 3, FirstSlope = 4;

    /// <summary>At the usual step fraction, particles take at least this many steps between two pauses.</summary>
    public const int FewestSteps = 3;

    // Over one slice, a push moves a particle at most this many standard deviations.
    private const double Strongest = 6;

    // Far beyond any log of a likelihood ratio that the strongest push gives, and well within a double's range.
    private const double LargestLog = 300;

    private readonly Expr[] push;

    /// <param name="effects">For each feature, how each Wiener process moves it.</param>
    public DefensivePush(Expr[][] effects)
    {
        Expr Along(int j) => Expr.Sum(effects.Select((effect, k) => Expr.Parameter(FirstSlope + k) * effect[j]));
        Expr[] full = [.. Enumerable.Range(0, effects[0].Length).Select(Along)];

        Direction = full;

        // A push that is not finite is left out, which costs variance only.
        var reach = Expr.Sqrt(Expr.Dot(full, full) * Expr.Parameter(SliceLength));
        var scale = Strongest / Expr.Greater(reach, Strongest);
        var isFinite = Expr.Less(reach, Kernel.Runaway);
        push = Array.ConvertAll(full, own => own.IsZero ? own : Expr.If(isFinite, scale * own, 0));
        Expr[] shift = [.. push.Select(own => Expr.Parameter(IsPushed) * own)];
        Ladder = new("population", shift, [new double[FirstSlope + effects.Length]])
        {
            Rate = FewestSteps / Expr.Parameter(Interval),
        };
    }

    public BiasLadder Ladder { get; }

    /// <summary>How each Wiener process changes the log of the importance.</summary>
    public Expr[] Direction { get; }

    /// <summary>Makes the row of ln w that of a pushed particle, whichever this one is.</summary>
    public void AddTo(StepProgram step)
    {
        var (layout, h) = (step.Layout, step.Duration);
        var (u, normals) = (layout.Here(push), Layout.Rows(layout.Normals, layout.Noises));
        var change = ((Expr.Parameter(IsPushed) - 0.5) * h * Expr.Dot(u, u)) + (Expr.Sqrt(h) * Expr.Dot(u, normals));
        step.LogWeight = Expr.Variable(layout.LogWeight) - change;
    }

    /// <summary>The factor by which the weight has changed since the last pause, at the end of a step.</summary>
    public static Expr Ratio(StepProgram step)
    {
        var pushedOverFree = VectorMath.RoughExp(Expr.Clamp(-step.LogWeight, -LargestLog, LargestLog));
        return 1 / (1 + (Expr.Parameter(Chance) * (pushedOverFree - 1)));
    }
}
