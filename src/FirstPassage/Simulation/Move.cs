using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>One step of a scheme before boundaries are applied, as formulas in the rows of a layout.</summary>
/// <param name="Duration">The length of the step.</param>
/// <param name="Shift">The drift given to each Wiener process over it. It must not depend on this step's noise.</param>
/// <param name="State">The variables at its end.</param>
internal sealed record Move(Expr Duration, Expr[] Shift, Expr[] State)
{
    /// <summary>How the normals were scaled, if they were.</summary>
    public CovarianceScaling? Scaling { get; init; }

    /// <summary>What the scheme keeps for its next step.</summary>
    public Assignment[] Remembered { get; init; } = [];

    /// <summary>The Wiener increments, shift included.</summary>
    public static Expr[] Increments(Layout layout, Expr duration, Expr[] shift, CovarianceScaling? scaling = null)
    {
        var normals = (scaling ?? CovarianceScaling.None(layout)).Normals;
        return [.. normals.Select((normal, j) => (shift[j] * duration) + (Expr.Sqrt(duration) * normal))];
    }

    /// <summary>
    /// The change of ln w, by Girsanov's formula: the log of the increments' density without the shift over their
    /// density with it.
    /// </summary>
    public Expr LogRatio(Layout layout)
    {
        Expr Term(Expr normal, int j) => -Shift[j] * ((0.5 * Shift[j] * Duration) + (Expr.Sqrt(Duration) * normal));
        return (Scaling?.LogRatio ?? 0) + Expr.Sum((Scaling ?? CovarianceScaling.None(layout)).Normals.Select(Term));
    }
}
