using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// The four stages of a <see cref="RungeKuttaScheme"/>, and two ways to restore what a Wiener path does between its
/// ends. It bows away from its chord, by a mean whose variance is h/12. Order two does not need the bow, but without it
/// the variance is short by a fraction of order h², which the tail magnifies by its depth. And it is rough: it strays
/// from the chord by a mean square of h/6, and so feels the curvature of the drift.
/// </summary>
/// <param name="problem">The problem.</param>
/// <param name="layout">The kernel's rows.</param>
/// <param name="control">The length h of the step.</param>
/// <param name="increments">Those of the Wiener processes over it.</param>
internal sealed class Stages(Problem problem, Layout layout, StepControl control, Expr[] increments)
{
    // The step times the drift's slope beyond which the classical rule is unstable.
    private const double StabilityLimit = 3;

    // A normal's place within cells of 1/this is uniform, and independent of the normal to within exp(−2π²·this²).
    // A float leaves it 14 bits. A round number would put floats on the cells' edges, and so move the mean.
    private const double CellsPerUnit = 100 * Math.PI;

    // The two middle stages have a weight of ⅓ each. These have the sum 3/√12 and the sum of squares 3/6.
    private static readonly double FirstOffset = (Math.Sqrt(3) + 1) / 4, SecondOffset = (Math.Sqrt(3) - 1) / 4;

    private readonly Expr h = control.Duration;
    private readonly Expr[] drift = LikeTerms.Collect(Add(problem.Drift, -1, problem.NoiseInducedDrift()));
    private readonly Expr[] normals = Layout.Rows(layout.Normals, layout.Noises);

    // Only the mean 0 and variance 1 of these matter, so they are cut from the normals' low digits and not drawn.
    private Expr[] Uniforms => Array.ConvertAll(normals, normal => Math.Sqrt(12) * CellsPerUnit
        * (normal - (Expr.Floor((CellsPerUnit * normal) + 0.5) * (1 / CellsPerUnit))));

    /// <summary>
    /// The end of the step for constant noise and a drift without jumps. The middle stages are moved off the chord at
    /// random, which gives both bow and roughness with no derivative of the drift.
    /// </summary>
    public Expr[] WithOffsets()
    {
        Expr[] Stage(Expr[] state, double fraction) =>
            Array.ConvertAll(Expr.At(drift, state, layout.Now + (fraction * h)), rate => rate * h);
        var noise = Mix(increments);
        var (middle, end) = (Add(layout.State, 0.5, noise), Add(layout.State, 1, noise));
        var offset = Array.ConvertAll(Mix(Uniforms), size => Expr.Sqrt(h) * size);
        var k1 = Stage(layout.State, 0);
        var k2 = Stage(Add(Add(middle, FirstOffset, offset), 0.5, k1), 0.5);
        var k3 = Stage(Add(Add(middle, SecondOffset, offset), 0.5, k2), 0.5);
        var k4 = Stage(Add(end, 1, k3), 1);
        return Add(end, 1.0 / 6, Add(Add(k1, 1, k4), 2, Add(k2, 1, k3)));
    }

    /// <summary>The end of the step for any problem. Lie brackets give the bow, roughness and Lévy areas.</summary>
    public Expr[] WithBrackets()
    {
        Expr[] Stage(Expr[] previous, double fraction)
        {
            var (state, time) = (Add(layout.State, fraction, previous), layout.Now + (fraction * h));
            Expr[] At(Expr[] formulas) => Expr.At(formulas, state, time);
            var rates = Add(At(drift), 1, control.Jumps.Rounding(state, time, h));
            return [.. rates.Select((rate, i) => (rate * h) + Expr.Dot(At(problem.Diffusion[i]), increments))];
        }

        var first = Stage(layout.State, 0);
        var halfway = Add(layout.State, 0.5, first);
        Expr[] AtMiddle(params Expr[] formulas) => Expr.At(formulas, halfway, layout.Now + (0.5 * h));
        var bow = AtMiddle(Bow());

        // The bow is linear in the slope, and would hurl a path whose middle falls on a cliff in the drift.
        var isOnCliff = Expr.Less(StabilityLimit, h * AtMiddle(control.Steepness)[0]);
        var size = Expr.If(isOnCliff, 0, h * Expr.Sqrt(h) / Math.Sqrt(12));
        var k1 = Add(first, size, bow);
        var k2 = Add(Stage(k1, 0.5), size, bow);
        var k3 = Add(Stage(k2, 0.5), size, bow);
        var k4 = Add(Stage(k3, 1), size, bow);
        var change = Add(Add(k1, 1, k4), 2, Add(k2, 1, k3));
        change = Add(change, 0.5 * h * h, layout.Here(Roughness()));
        change = Add(change, 6 * h / Math.Sqrt(8), layout.Here(Area()));
        return Add(layout.State, 1.0 / 6, change);
    }

    private static Expr[] Bracket(Expr[] a, Expr[] b) =>
        LikeTerms.Collect(Add(Derivatives.Along(b, a), -1, Derivatives.Along(a, b)));

    private static Expr[] Add(Expr[] a, Expr factor, Expr[] b) => [.. a.Select((item, i) => item + (factor * b[i]))];

    // h√(h/12) of this is what the bow moves.
    private Expr[] Bow() => problem.Noises > 1
        ? BracketWithDrift(Mix(Uniforms))
        : Array.ConvertAll(BracketWithDrift(problem.Column(0)), term => term * Uniforms[0]);

    // Σ [S, [S, f]] over the columns S; the step lacks h²/12 of it.
    // One random mix of several columns has the same mean, and costs no more than one of them.
    private Expr[] Roughness()
    {
        var column = problem.Noises > 1 ? Mix(Uniforms) : problem.Column(0);
        return Bracket(column, BracketWithDrift(column));
    }

    // h/√8 of this has the moments that the Lévy areas contribute. It vanishes for commuting noise.
    private Expr[] Area()
    {
        bool Commute(int j, int k) => Bracket(problem.Column(j), problem.Column(k)).All(term => term.IsZero);
        var allCommute = Enumerable.Range(0, problem.Noises).All(j => Enumerable.Range(0, j).All(k => Commute(j, k)));
        return allCommute ? [.. problem.Drift.Select(_ => (Expr)0)] : Bracket(Mix(normals), Mix(Uniforms));
    }

    private Expr[] Mix(Expr[] amounts) => Array.ConvertAll(problem.Diffusion, row => Expr.Dot(row, amounts));

    // The clock runs with the drift, so a field's own change in time counts too.
    private Expr[] BracketWithDrift(Expr[] field) => Add(Bracket(field, drift), -1, Derivatives.Of(field, Expr.Time));
}
