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

    /// <summary>The absorber of each face.</summary>
    public int[] Exits { get; private set; } = [];

    public Face[] Faces { get; private set; } = [];

    public int Exponentials(Problem problem) => drawsLazily ? 0 : Face.Of(problem).Length;

    public void AddTo(StepProgram step)
    {
        var (problem, layout) = (step.Problem, step.Layout);
        (firstRow, Exits) = (layout.Reserve(BridgeRows * step.Faces.Length), [.. step.Faces.Select(face => face.Exit)]);
        Faces = step.Faces;
        foreach (var (index, face) in step.Faces.Index())
        {
            var (before, after) = face.Across(step);
            var variance = face.IsSolid ? 0 : layout.Here(face.Surface.Variance)[0] * step.Duration;
            if (drawsLazily && problem.Interval is { } line)
            {
                var isLower = line.Lower?.Exit == face.Exit;
                step.Expected.AddRange(Clear(step, isLower ? line.Lower! : line.Upper!, isLower));
            }
            else
            {
                var exponential = drawsLazily ? BrownianBridge.Negligible : step.Exponential(index);
                step.Expected.Add(Expr.Less(0.5 * variance * exponential, before * after));
            }

            Expr[] bridge = [before, after, variance];
            step.WhenFlagged.AddRange(bridge.Select((value, k) => new Assignment(Row(index) + k, value)));
        }
    }

    /// <summary>The last step of a flagged lane, as seen from one face.</summary>
    public BrownianBridge Bridge(LaneSet lanes, int lane, int face) =>
        new(lanes[Row(face), lane], lanes[Row(face) + 1, lane], lanes[Row(face) + 2, lane]);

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

    private int Row(int face) => firstRow + (BridgeRows * face);
}
