using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The jumps that conditions put in the drift. A Wiener path strays from its chord by a mean square of h/6, so over a
/// step it feels a jump as a ramp of that variance. For a smooth drift the scheme gets the same effect from
/// derivatives, which are blind to a jump.
/// </summary>
internal sealed class DriftJumps
{
    // Each costs two more copies of the drift. Any others are left to the step control.
    private const int Most = 8;

    private readonly Jump[] jumps;
    private readonly Layout layout;

    public DriftJumps(Problem problem, Layout layout, Switch[] switches)
    {
        // Measured on the surface, where both pieces hold, the jump at a mere kink is 0.
        Jump Measure(Switch item)
        {
            var surface = new Surface(problem, item.Gap);
            Expr[] onSurface = [.. surface.Normal.Select((normal, i) => Expr.Variable(i) - (item.Gap * normal))];
            var foot = layout.Here(onSurface);
            Expr[] Where(Expr holds) =>
                Expr.Substitute(problem.Drift, node => node.Equals(item.Condition) ? holds : null);
            Expr[] Piece(Expr holds) => Expr.At(Where(holds), foot, layout.Now);
            var sizes = Piece(1).Zip(Piece(0), (inside, outside) => inside - outside);
            Expr Finite(Expr size) => Expr.If(Expr.Less(Expr.Abs(size), Kernel.Runaway), size, 0);
            return new(item.Condition, surface, [.. sizes.Select(Finite)]);
        }

        this.layout = layout;
        jumps = [.. switches.Where(item => !item.InDiffusion).Take(Most).Select(Measure)];
    }

    public bool IsEmpty => jumps.Length == 0;

    /// <summary>The inverse of the time over which the noise hides the jump at a condition; 0 without one.</summary>
    public Expr Rate(Expr condition)
    {
        Expr Of(Jump jump) => Expr.Power(Expr.Dot(layout.Here(jump.Surface.Gradient), jump.Size), 2) / Variance(jump);
        return Expr.Sum(jumps.Where(jump => jump.Condition.Equals(condition)).Select(Of));
    }

    /// <summary>What the ramps add to the drift at a stage of a step.</summary>
    public Expr[] Rounding(Expr[] state, Expr time, Expr duration)
    {
        var parts = Array.ConvertAll(jumps, jump =>
        {
            var at = Expr.At([jump.Surface.Gap, jump.Condition], state, time);
            var ramp = 0.5 - (at[0] * (1 / Expr.Sqrt(2 * duration * Variance(jump))));
            return Expr.Greater(Expr.Lesser(ramp, 1), 0) - at[1];
        });
        return [.. state.Select((_, i) => Expr.Sum(jumps.Select((jump, k) => jump.Size[i] * parts[k])))];
    }

    private Expr Variance(Jump jump) => layout.Here(jump.Surface.Variance)[0];

    private sealed record Jump(Expr Condition, Surface Surface, Expr[] Size);
}
