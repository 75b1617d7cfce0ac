using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>One step of a scheme before boundaries are applied, as formulas in the rows of a <see cref="Layout"/>.</summary>
/// <param name="Duration">The length of the step.</param>
/// <param name="Shift">The drift given to each Wiener process over it. It must not depend on this step's noise.</param>
/// <param name="State">The variables at its end.</param>
/// <param name="Normals">The number of rows of normals that it reads.</param>
internal sealed record Move(Expr Duration, Expr[] Shift, Expr[] State, int Normals)
{
    /// <summary>How the normals were stretched, if they were.</summary>
    public Stretch? Stretch { get; init; }

    /// <summary>The bias's rate for the next step, if that lags.</summary>
    public Expr? NextRate { get; init; }

    /// <summary>The Wiener increments, shift included.</summary>
    public static Expr[] Increments(Layout layout, Expr duration, Expr[] shift, Stretch? stretch = null) =>
        [.. (stretch ?? Stretch.None(layout)).Normals.Select((normal, j) => (shift[j] * duration) + (Expr.Sqrt(duration) * normal))];

    /// <summary>The change of ln w: the log of the ratio of the increments' density without the shift to that with it.</summary>
    public Expr LogRatio(Layout layout) => (Stretch?.LogRatio ?? 0) + Expr.Sum(
        (Stretch ?? Stretch.None(layout)).Normals.Select((normal, j) => -Shift[j] * ((0.5 * Shift[j] * Duration) + (Expr.Sqrt(Duration) * normal))));
}
