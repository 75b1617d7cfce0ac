using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// A bias as a second-order step applies it: read where the step before says that this one's middle will be, so that
/// it does not depend on this step's noise.
/// </summary>
internal sealed class MidpointBias
{
    public MidpointBias(Problem problem, BiasLadder ladder, Layout layout, StepControl control)
    {
        var h = control.Duration;
        var lastPush = Array.ConvertAll(control.LastShift, shift => 0.5 * h * shift);
        var halfway = EulerScheme.Advance(problem, layout, layout.Now, 0.5 * h, lastPush);
        Expr[] AtMiddle(params Expr[] formulas) => Expr.At(formulas, halfway, layout.Now + (0.5 * h));

        var fallback = ladder.IsManual ? layout.Here(ladder.Shift) : null;
        Expr Defined(Expr shift, int j) => shift.DependsOnState
            ? Expr.If(Expr.Less(Expr.Abs(shift), Kernel.Runaway), shift, fallback?[j] ?? 0)
            : shift;
        Shift = [.. AtMiddle(ladder.Shift).Select(Defined)];
        if (!ladder.IsManual && problem.Interval is null)
        {
            Shift = problem.Absorbers.Aggregate(Shift, (shift, gap) => Restrained(new(problem, gap), layout, shift, h));
        }

        Scaling = ladder.Scalings.Select(AtMiddle)
            .Aggregate(CovarianceScaling.None(layout), (scaling, slope) => scaling.Along(slope[1..], slope[0], h));
        var shifts = Shift.Select((shift, j) => new Assignment(layout.LastShift + j, shift));
        Assignment[] rate = ladder.RateLags ? [new(layout.LastRate, AtMiddle(ladder.Rate)[0])] : [];
        Remembered = [.. shifts.Where(shift => shift.Value.DependsOnState), .. rate];
    }

    public Expr[] Shift { get; }

    public CovarianceScaling Scaling { get; }

    /// <summary>What the next step needs of this one.</summary>
    public Assignment[] Remembered { get; }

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
