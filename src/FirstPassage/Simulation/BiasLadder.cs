using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// A family of biases. On rung r, Wiener process j gains the drift <c>Shift[j]</c>, with
/// <see cref="Expr.Parameter"/> k set to <c>Rungs[r][k]</c>; so B = S·Shift. Girsanov weights are the true
/// likelihood ratio whatever the shift is.
/// </summary>
/// <param name="Method">A few words for the printed plan.</param>
/// <param name="Shift">One formula for each Wiener process.</param>
/// <param name="Rungs">The parameters of each rung.</param>
internal sealed record BiasLadder(string Method, Expr[] Shift, double[][] Rungs)
{
    /// <summary>
    /// For each rung, the time at which its paths are given up; by default, the end of the range. Each must be a bin
    /// edge or lie past the range, so that a rung sees all of a bin or none of it.
    /// </summary>
    public double[]? StopTimes { get; init; }

    /// <summary>
    /// The fewest steps per unit time that can follow the shift, where it changes faster than the process itself.
    /// It holds at a step fraction of <see cref="Stepping.UsualFraction"/> and scales with the step, or refinement
    /// could not see the bias of the steps that it sets.
    /// </summary>
    public Expr Rate { get; init; } = 0;

    /// <summary>
    /// Whether <see cref="Rate"/> is read in the middle of the step before, where it shares the shift's look-ups.
    /// </summary>
    public bool RateLags { get; init; }

    /// <summary>
    /// How the covariance of each increment follows the slope of the shift, as it does under a Doob transform.
    /// With a shift alone, the scatter of ln w grows with every step that such a process takes.
    /// Each row is a factor c and then a vector n with an entry for each noise:
    /// the shift changes with the Wiener increments as c·nnᵀ.
    /// </summary>
    public Expr[][] Scalings { get; init; } = [];

    /// <summary>
    /// How many of a rung's first parameters are the shares of biases that the shift sums, or 0 if it is no such
    /// sum. Each path updates its own shares by Bayes' rule, so paths are drawn from the mixture of those biases.
    /// </summary>
    public int Components { get; init; }

    /// <summary>Whether the user wrote it, so that it is an error for it to be undefined on a path.</summary>
    public bool IsManual { get; init; }

    /// <summary>What the user should know about how well these biases suit the problem.</summary>
    public Diagnostic[] Warnings { get; init; } = [];

    /// <summary>No bias.</summary>
    public static BiasLadder Direct(Problem problem) =>
        new("direct", [.. Enumerable.Repeat<Expr>(0, problem.Noises)], [[]]);

    /// <summary>The time at which a rung's paths are given up.</summary>
    public double Stop(int rung, double[] edges, double? horizon) =>
        Math.Min(StopTimes?[rung] ?? edges[^1], horizon ?? double.PositiveInfinity);
}
