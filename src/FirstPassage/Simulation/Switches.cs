using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>A condition on the state at which formulas change from one piece to another.</summary>
/// <param name="Condition">The comparison.</param>
/// <param name="Gap">A function that changes sign there.</param>
/// <param name="InDiffusion">Whether the diffusion has it.</param>
internal sealed record Switch(Expr Condition, Expr Gap, bool InDiffusion);

/// <summary>Where a problem's formulas change from piece to piece. No scheme keeps its order across that.</summary>
internal sealed class Switches
{
    // Each lengthens every step, and a formula with more is better given as a table.
    private const int Most = 32;

    private readonly HashSet<Expr> clocks = [];

    public Switches(Problem problem)
    {
        var times = new SortedSet<double>();
        foreach (var comparison in Comparisons(problem.Formulas).Where(node => !node.DependsOnState))
        {
            var slope = Gap(comparison).Derivative(Expr.Time);
            if (slope.IsConstant && !slope.IsZero && times.Count < Most)
            {
                times.Add(-new Evaluator(Gap(comparison)).At(0, 0) / slope.Value);
                clocks.Add(comparison);
            }
        }

        Times = [.. times.Where(time => time > problem.StartTime)];
        var inNoise = Comparisons(problem.Diffusion.SelectMany(row => row)).ToHashSet();
        var onState = Comparisons([.. problem.Drift, .. inNoise]).Where(node => node.DependsOnState);
        Surfaces = [.. onState.Take(Most).Select(node => new Switch(node, Gap(node), inNoise.Contains(node)))];
    }

    /// <summary>The times of conditions such as t &lt; 5, in order. Steps end on them.</summary>
    public double[] Times { get; }

    /// <summary>The conditions on the state. Steps shrink near them.</summary>
    public Switch[] Surfaces { get; }

    /// <summary>
    /// Formulas at a stage of a step. Conditions on the time are judged at its middle, so that the whole step is in
    /// one piece.
    /// </summary>
    public Expr[] At(Expr[] formulas, Expr[] state, Expr time, Expr middle) => Expr.Substitute(
        formulas,
        node => node.Op switch
        {
            Op.Variable when node.Value < state.Length => state[(int)node.Value],
            Op.Time => time,
            _ => clocks.Contains(node) ? Expr.At([node], state, middle)[0] : null,
        });

    private static IEnumerable<Expr> Comparisons(IEnumerable<Expr> formulas) =>
        Expr.InOrder(formulas).Where(node => node.Op is Op.Less or Op.LessOrEqual);

    private static Expr Gap(Expr comparison) => comparison.Arguments[0] - comparison.Arguments[1];
}
