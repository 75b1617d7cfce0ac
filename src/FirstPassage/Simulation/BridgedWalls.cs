using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The rule for walls that pushes a path back by the depth that the step's Brownian bridge reached behind the wall
/// (Lépingle's scheme). It is exact for constant coefficients.
/// </summary>
internal sealed class BridgedWalls : IStepPart
{
    // A step over which the wall's slope changes by more than this part is too long for the turning to be followed.
    private const double MostTurning = 0.7;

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
    /// where the path met the wall on average: at the foot of the step's middle. Taken at the end, it would slow
    /// diffusion along a curved wall by a part of the order of the step.
    /// </summary>
    public static Expr[] Push(StepProgram step, Surface wall, Expr push)
    {
        var first = step.Layout.Here(wall.Conormal);
        if (Array.TrueForAll(first, along => along.IsConstant))
        {
            return [.. step.State.Select((x, i) => x + (first[i] * push))];
        }

        // The coefficients may be undefined behind the wall.
        var last = Expr.At(wall.Conormal, step.State, step.Time);
        var isDefined = Expr.Less(Expr.Abs(Expr.Sum(last)), Kernel.Runaway);
        first = [.. first.Select((along, i) => Expr.If(isDefined, last[i], along))];
        var (before, midTime) = (step.Layout.State, step.Time - (0.5 * step.Duration));
        var depth = 0.5 * (step.Layout.Here(wall.Gap)[0] + step.AtEnd(wall.Gap));
        Expr[] foot = [.. step.State.Select((x, i) => (0.5 * (before[i] + x)) - (depth * first[i]))];
        var turned = Expr.At(wall.Conormal, foot, midTime);

        // Its length is set by the gap's slope halfway along the push.
        Expr[] halfway = [.. step.State.Select((x, i) => x + (0.5 * push * turned[i]))];
        var rise = Expr.Dot(Expr.At(wall.Gradient, halfway, step.Time), turned);
        var isSound = Expr.Less(Expr.Abs(rise - 1), MostTurning);
        Expr Direction(int i) => Expr.If(isSound, turned[i] * (1 / rise), first[i]);
        return [.. step.State.Select((x, i) => Expr.If(Expr.Less(0, push), x + (Direction(i) * push), x))];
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
