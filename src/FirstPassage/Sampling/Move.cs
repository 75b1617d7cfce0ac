using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Sampling;

/// <summary>One step of a scheme before boundaries are applied, as formulas in the rows of a <see cref="Layout"/>.</summary>
/// <param name="Duration">The length of the step.</param>
/// <param name="Shift">The drift given to each Wiener process over it. It must not depend on this step's noise.</param>
/// <param name="State">The variables at its end.</param>
/// <param name="Normals">The number of rows of normals that it reads.</param>
internal sealed record Move(Expr Duration, Expr[] Shift, Expr[] State, int Normals)
{
    /// <summary>The log of a factor on the normal of a single noise, at most 0.2 in size. It must not depend on this step's noise.</summary>
    public Expr Stretch { get; init; } = 0;

    /// <summary>The Wiener increment of a single noise whose normal is stretched.</summary>
    public static Expr[] Increments(Layout layout, Expr duration, Expr[] shift, Expr stretch) => stretch.IsZero
        ? Increments(layout, duration, shift)
        : [(shift[0] * duration) + (Expr.Sqrt(duration) * Stretched(layout, stretch))];

    /// <summary>The Wiener increments, shift included.</summary>
    public static Expr[] Increments(Layout layout, Expr duration, Expr[] shift) =>
        [.. Layout.Rows(layout.Normals, layout.Noises).Select((normal, j) => (shift[j] * duration) + (Expr.Sqrt(duration) * normal))];

    /// <summary>The change of ln w: the log of the ratio of the increments' density without the shift to that with it.</summary>
    public Expr LogRatio(Layout layout)
    {
        Expr Shifted(Expr normal, int j) => -Shift[j] * ((0.5 * Shift[j] * Duration) + (Expr.Sqrt(Duration) * normal));
        var normals = Layout.Rows(layout.Normals, layout.Noises);
        if (Stretch.IsZero)
        {
            return Expr.Sum(normals.Select(Shifted));
        }

        var stretched = Stretched(layout, Stretch);
        return Shifted(stretched, 0) + Stretch + (0.5 * (normals[0] - stretched) * (normals[0] + stretched));
    }

    // The series for the exponential is good to 1e-10 at the largest stretch.
    private static Expr Stretched(Layout layout, Expr stretch) =>
        Expr.Variable(layout.Normals) * Lowering.Polynomial(stretch, 1, 1, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0, 1 / 5040.0);
}
