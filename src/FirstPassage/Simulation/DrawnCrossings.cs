using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// The rule for absorbers that ends a path at random, with the chance that the step's <see cref="BrownianBridge"/>
/// touched one.
/// </summary>
/// <param name="drawsLazily">
/// Whether exponentials are drawn for flagged lanes only. That suits Euler's steps, which are many and seldom near.
/// </param>
internal sealed class DrawnCrossings(bool drawsLazily) : IStepPart
{
    private const int BridgeRows = 3;

    private int firstRow;

    public int Exponentials(Problem problem) => drawsLazily ? 0 : problem.Absorbers.Length;

    public void AddTo(StepProgram step)
    {
        var (problem, layout) = (step.Problem, step.Layout);
        firstRow = layout.Reserve(BridgeRows * problem.Absorbers.Length);
        foreach (var (exit, gap) in problem.Absorbers.Index())
        {
            var (before, after) = (layout.Here(gap)[0], step.AtEnd(gap));
            var variance = layout.Here(new Surface(problem, gap).Variance)[0] * step.Duration;
            if (drawsLazily && problem.Interval is { } line)
            {
                var isLower = line.Lower?.Exit == exit;
                step.Expected.AddRange(Clear(step, isLower ? line.Lower! : line.Upper!, isLower));
            }
            else
            {
                var exponential = drawsLazily ? BrownianBridge.Negligible : step.Exponential(exit);
                step.Expected.Add(Expr.Less(0.5 * variance * exponential, before * after));
            }

            Expr[] bridge = [before, after, variance];
            step.WhenFlagged.AddRange(bridge.Select((value, k) => new Assignment(Row(exit) + k, value)));
        }
    }

    /// <summary>The last step of a flagged lane, as seen from one absorber.</summary>
    public BrownianBridge Bridge(LaneSet lanes, int lane, int exit) =>
        new(lanes[Row(exit), lane], lanes[Row(exit) + 1, lane], lanes[Row(exit) + 2, lane]);

    // On a line, a crossing is negligible if both ends of an Euler step are clear of the absorber by this margin.
    private static Expr[] Clear(StepProgram step, End end, bool isLower)
    {
        var (layout, noise) = (step.Layout, step.Problem.Diffusion[0][0]);
        var size = layout.Here(step.Problem.Inside(Expr.Sqrt(noise * noise)))[0];
        var margin = (isLower ? 1 : -1) * Expr.Sqrt(0.5 * BrownianBridge.Negligible * layout.Step) * size;
        Expr Test(Expr x, Expr time)
        {
            var limit = Expr.At([end.Position], [], time)[0] + margin;
            return isLower ? Expr.Less(limit, x) : Expr.Less(x, limit);
        }

        var (before, after) = (layout.State[0], step.State[0]);
        return end.Position.IsConstant
            ? [Test(isLower ? Expr.Lesser(before, after) : Expr.Greater(before, after), step.Time)]
            : [Test(before, layout.Now), Test(after, step.Time)];
    }

    private int Row(int exit) => firstRow + (BridgeRows * exit);
}
