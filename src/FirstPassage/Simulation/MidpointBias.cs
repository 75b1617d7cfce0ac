using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// A bias as a second-order step applies it: the shift that is expected in the step's middle, which does not depend on
/// this step's noise. It is read where the step before says that the middle will be. That leaves out how the noise
/// spreads paths over a curved shift, which on a ridge between two routes starves the lesser one. So on a line, where
/// a shift that bends is a Doob transform, it is read at the start and carried forward by that transform's own law.
/// </summary>
internal sealed class MidpointBias
{
    // A larger change in half a step comes from a singular point, where its first order means nothing.
    private const double MostGrowth = 0.5;

    public MidpointBias(Problem problem, BiasLadder ladder, Layout layout, StepControl control)
    {
        var h = control.Duration;
        var lastPush = Array.ConvertAll(control.LastShift, shift => 0.5 * h * shift);
        var halfway = EulerScheme.Advance(problem, layout, layout.Now, 0.5 * h, lastPush);
        var isDoob = problem.Interval is not null && ladder.Scalings.Length > 0;
        Expr[] Read(params Expr[] formulas) =>
            isDoob ? layout.Here(formulas) : Expr.At(formulas, halfway, layout.Now + (0.5 * h));
        var growth = isDoob ? HalfStepGrowth(problem, layout, h) : 1;

        var fallback = ladder.IsManual ? layout.Here(ladder.Shift) : null;
        Expr Defined(Expr shift, int j) => shift.DependsOnState
            ? Expr.If(Expr.Less(Expr.Abs(shift), Kernel.Runaway), shift, fallback?[j] ?? 0)
            : shift;
        Shift = [.. Read(ladder.Shift).Select(Defined).Select(shift => growth * shift)];
        if (!ladder.IsManual && problem.Interval is null)
        {
            Shift = problem.Absorbers.Aggregate(Shift, (shift, gap) => Restrained(new(problem, gap), layout, shift, h));
        }

        Scaling = ladder.Scalings.Select(Read)
            .Aggregate(CovarianceScaling.None(layout), (scaling, slope) => scaling.Along(slope[1..], slope[0], h));
        var shifts = Shift.Select((shift, j) => new Assignment(layout.LastShift + j, shift));
        Assignment[] rate = ladder.RateLags ? [new(layout.LastRate, Read(ladder.Rate)[0])] : [];
        Remembered = [.. shifts.Where(shift => shift.Value.DependsOnState), .. rate];
    }

    public Expr[] Shift { get; }

    public CovarianceScaling Scaling { get; }

    /// <summary>What the next step needs of this one.</summary>
    public Assignment[] Remembered { get; }

    // Along the paths that it conditions, the mean of a Doob transform's shift changes at the relative rate −∂b/∂y,
    // where b is the drift of the Lamperti coordinate y. NaN gives a bound.
    private static Expr HalfStepGrowth(Problem problem, Layout layout, Expr h)
    {
        var (x, drift, noise) = (Expr.Variable(0), problem.Drift[0], problem.Diffusion[0][0]);
        var ofNoise = Derivatives.Along([noise], [drift], clock: 1)[0] / noise;
        var rate = ofNoise + (0.5 * noise * noise.Derivative(x).Derivative(x)) - drift.Derivative(x);
        var change = 0.5 * h * layout.Here(LikeTerms.Collect(rate))[0];
        return 1 + Expr.Greater(Expr.Lesser(change, MostGrowth), -MostGrowth);
    }

    // No ideal bias moves a path off an absorber, in one step, by more than the gap, the noise and twice the drift
    // together. One that tried would leave those paths no weight, and the heavy paths that should make up for them
    // would never be drawn.
    private static Expr[] Restrained(Surface surface, Layout layout, Expr[] shift, Expr h)
    {
        var noise = layout.Here(surface.Noise);
        var at = layout.Here(surface.Gap, surface.Variance, surface.Velocity);
        var (gap, variance, velocity) = (at[0], at[1], at[2]);
        var most = (gap * (1 / h)) + Expr.Sqrt(variance * (1 / h)) + (2 * Expr.Abs(velocity));
        var excess = Expr.Greater((Expr.Dot(noise, shift) - most) / variance, 0);
        return surface.Variance.IsZero ? shift : [.. shift.Select((own, j) => own + (-excess * noise[j]))];
    }
}
