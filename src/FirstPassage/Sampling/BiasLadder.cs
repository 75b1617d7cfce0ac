using FirstPassage.Formulas;

namespace FirstPassage.Sampling;

/// <summary>
/// A family of biases. On rung r, Wiener process j gains the drift <c>Shift[j]</c>, with <see cref="Expr.Parameter"/> k set to
/// <c>Rungs[r][k]</c>; so B = S·Shift. Weights are the true likelihood ratio whatever the shift is.
/// </summary>
/// <param name="Method">A few words for the printed plan.</param>
/// <param name="Shift">One formula for each Wiener process.</param>
/// <param name="Rungs">The parameters of each rung.</param>
internal sealed record BiasLadder(string Method, Expr[] Shift, double[][] Rungs)
{
    /// <summary>
    /// For each rung, the time at which its paths are given up; by default, the end of the range. Each must be a bin edge
    /// or lie past the range, so that a rung sees all of a bin or none of it.
    /// </summary>
    public double[]? StopTimes { get; init; }

    /// <summary>How fast the shift changes along a path, per unit time, where that outruns the process itself. Steps shorten to follow it.</summary>
    public Expr Rate { get; init; } = 0;

    /// <summary>No bias.</summary>
    public static BiasLadder Direct(Problem problem) => new("direct", [.. Enumerable.Repeat<Expr>(0, problem.Noises)], [[]]);
}
