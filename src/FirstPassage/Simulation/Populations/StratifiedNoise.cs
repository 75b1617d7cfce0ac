using FirstPassage.Formulas;

namespace FirstPassage.Simulation.Populations;

/// <summary>
/// Ties the noise along one direction to a sum that was drawn at the last pause, as a Brownian bridge. Each particle
/// by itself still feels plain white noise, but the sums can be spread evenly over neighbouring particles.
/// </summary>
/// <param name="direction">In the space of the Wiener processes. It may turn from step to step.</param>
internal sealed class StratifiedNoise(Expr[] direction) : IStepPart
{
    // A squared length outside these would lose its digits or overflow.
    private const double Shortest = 1e-280, Longest = 1e280;

    /// <summary>The row of the sum that is left until the pause, as a standard normal.</summary>
    public int Remaining { get; private set; }

    public void AddTo(StepProgram step)
    {
        var layout = step.Layout;
        Remaining = layout.Reserve(1);
        var (unit, drawn) = (Unit(layout.Here(direction)), Layout.Rows(layout.Normals, layout.Noises));

        // A rotation of two independent normals gives this step's part, and what is left after it.
        var share = Expr.Lesser(step.Duration / Expr.Abs(layout.Stop - layout.Now), 1);
        var (now, later) = (Expr.Sqrt(share), Expr.Sqrt(1 - share));
        var (sum, free) = (Expr.Variable(Remaining), Expr.Dot(unit, drawn));
        var tied = (now * sum) + (later * free);
        step.UseNormals(unit.Length == 1 ? [tied] : [.. drawn.Select((z, j) => z + (unit[j] * (tied - free)))]);
        step.Always.Add(new(Remaining, (later * sum) - (now * free)));
    }

    private static Expr[] Unit(Expr[] vector)
    {
        if (vector.Length == 1)
        {
            return [1];
        }

        var square = Expr.Dot(vector, vector);
        var isUsable = Expr.Less(Shortest, Expr.If(Expr.Less(square, Longest), square, 0));
        var inverse = 1 / Expr.Sqrt(square);
        return [.. vector.Select((part, j) => Expr.If(isUsable, part * inverse, j == 0 ? 1 : 0))];
    }
}
