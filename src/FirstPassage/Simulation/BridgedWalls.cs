using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The rule for walls that pushes a path back by the depth that the step's Brownian bridge reached behind the wall
/// (Lépingle's scheme). It is exact for constant coefficients.
/// </summary>
internal sealed class BridgedWalls : IStepPart
{
    public int Exponentials(Problem problem) => problem.Walls.Length;

    public void AddTo(StepProgram step)
    {
        foreach (var (index, gap) in step.Problem.Walls.Index())
        {
            var wall = new Surface(step.Problem, gap);
            var depth = Depth(step, wall, step.Exponential(step.Faces.Length + index));
            step.State = Push(step, wall, step.UnlessOpen(index, depth));
        }
    }

    /// <summary>
    /// The end of the step, moved along the conormal to raise the gap by so much. The direction turns, so it is taken
    /// halfway along the push; and only where it is needed, since it may be undefined elsewhere.
    /// </summary>
    public static Expr[] Push(StepProgram step, Surface wall, Expr push)
    {
        var first = step.Layout.Here(wall.Conormal);
        Expr[] halfway = [.. step.State.Select((x, i) => x + (0.5 * push * first[i]))];
        var direction = Expr.At(wall.Conormal, halfway, step.Time);
        Expr Defined(int i) => Expr.If(Expr.Less(Expr.Abs(direction[i]), Kernel.Runaway), direction[i], first[i]);
        Expr Pushed(Expr x, int i) => direction[i].IsConstant
            ? x + (direction[i] * push)
            : Expr.If(Expr.Less(0, push), x + (Defined(i) * push), x);
        return [.. step.State.Select(Pushed)];
    }

    // Where the gap's noise grows inwards as 1 + k·g, the bridge is drawn in u = g − k·g²/2, whose noise is even.
    private static Expr Depth(StepProgram step, Surface wall, Expr exponential)
    {
        var layout = step.Layout;
        var (before, after, variance) = (layout.Here(wall.Gap)[0], step.AtEnd(wall.Gap), layout.Here(wall.Variance)[0]);
        var k = layout.Here(wall.NoiseGrowth)[0];

        // Far from the wall the correction is idle, and need only stay small. NaN gives a bound.
        Expr Growth(Expr gap) => k.IsZero ? 0 : Expr.Greater(Expr.Lesser(k * gap, 0.5), -0.5);
        Expr from = before * (1 - (0.5 * Growth(before))), to = after * (1 - (0.5 * Growth(after)));
        var spread = 2 * variance * Expr.Power(1 - Growth(before), 2) * step.Duration * exponential;
        var depth = 0.5 * Expr.Max(Expr.Sqrt(Expr.Power(to - from, 2) + spread) - (from + to), 0);
        return k.IsZero ? depth : Expr.Greater(-after, depth * (1 + Growth(to + (0.5 * depth))));
    }
}
