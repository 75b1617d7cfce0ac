using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>The rule for walls that takes the mirror image of a step's end. It is of weak order one.</summary>
internal sealed class MirroredWalls : IStepPart
{
    public void AddTo(StepProgram step)
    {
        foreach (var (index, gap) in step.Problem.Walls.Index())
        {
            var push = step.UnlessOpen(index, -2 * Expr.Min(step.AtEnd(gap), 0));
            step.State = step.Problem.Interval is { } line
                ? [OnLine(line, step.State[0], step.Time)]
                : BridgedWalls.Push(step, new(step.Problem, gap), push);
        }
    }

    private static Expr OnLine(Interval line, Expr x, Expr time)
    {
        var isLower = line.Lower is { Absorbs: false };
        var wall = Expr.At([(isLower ? line.Lower : line.Upper)!.Position], [], time)[0];
        var image = (2 * wall) - x;
        if (wall.IsConstant)
        {
            return isLower ? Expr.Greater(image, x) : Expr.Lesser(image, x);
        }

        // These slower forms pass on NaN from a moving wall.
        return isLower ? Expr.Max(image, x) : Expr.Min(image, x);
    }
}
