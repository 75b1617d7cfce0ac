using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// Weak order two, and order four in the drift, whose error is what the tail magnifies most at weak noise.
/// Over a step the Wiener paths are taken as straight, and the Stratonovich equation is integrated by the classical
/// Runge–Kutta rule. Three Lie brackets restore, in distribution, what straightening removed.
/// </summary>
internal sealed class RungeKuttaScheme : IScheme
{
    /// <summary>A term of this size sends a step to Euler's rule.</summary>
    public const double Unsound = 1e300;

    // The step times the drift's slope beyond which the classical rule is unstable.
    private const double StabilityLimit = 3;

    public int Order => 2;

    public IStepPart Walls => new BridgedWalls();

    public DrawnCrossings Crossings() => new(drawsLazily: false);

    public Move Build(Problem problem, Kernel kernel)
    {
        var (layout, control) = (kernel.Layout, new StepControl(problem, kernel));

        // A particle that was just resampled has no step before to tell where this one's middle will be.
        var bias = kernel.Stepping.IsSliced ? null : new MidpointBias(problem, kernel.Ladder, layout, control);
        var shift = bias?.Shift ?? layout.Here(kernel.Ladder.Shift);
        var h = control.Duration;
        var increments = Move.Increments(layout, h, shift, bias?.Scaling);
        var drift = LikeTerms.Collect(Add(problem.Drift, -1, problem.NoiseInducedDrift()));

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
        var bow = AtMiddle(Bow(problem, layout, drift));

        // The bow is linear in the slope, and would hurl a path whose middle falls on a cliff in the drift.
        var isOnCliff = Expr.Less(StabilityLimit, h * AtMiddle(control.Steepness)[0]);
        var size = Expr.If(isOnCliff, 0, h * Expr.Sqrt(h) / Math.Sqrt(12));
        var k1 = Add(first, size, bow);
        var k2 = Add(Stage(k1, 0.5), size, bow);
        var k3 = Add(Stage(k2, 0.5), size, bow);
        var k4 = Add(Stage(k3, 1), size, bow);
        var change = Add(Add(k1, 1, k4), 2, Add(k2, 1, k3));
        var area = Area(problem, layout);
        change = Add(change, 0.5 * h * h, layout.Here(Roughness(problem, layout, drift)));
        change = Add(change, 6 * h / Math.Sqrt(8), layout.Here(area));

        // A stage may fall where a formula is undefined, which happens only in the short steps beside a boundary.
        // And across a jump in the diffusion, only a step that freezes it converges to the Itô process.
        var euler = EulerScheme.Advance(problem, layout, layout.Now, control.Taming * h, increments);
        var isSound = Expr.Less(Expr.Abs(Expr.Sum(change)) + control.AtJump, Unsound);
        var next = Add(layout.State, 1.0 / 6, change).Select((x, i) => Expr.If(isSound, x, euler[i]));
        var normals = area.Concat(bow).All(term => term.IsZero) ? problem.Noises : 2 * problem.Noises;
        return new(h, shift, [.. next], normals) { Scaling = bias?.Scaling, Remembered = bias?.Remembered ?? [] };
    }

    // A Wiener path bows away from its chord, and h√(h/12) of this is what the bow moves. Order two does not need it,
    // but without it the variance is short by a fraction of order h², which the tail magnifies by its depth.
    private static Expr[] Bow(Problem problem, Layout layout, Expr[] drift) =>
        BracketWithDrift(Mix(problem, layout.Normals + problem.Noises), drift);

    // Σ [S, [S, f]] over the columns S; the step lacks h²/12 of it.
    // One random mix of several columns has the same mean, and costs no more than one of them.
    private static Expr[] Roughness(Problem problem, Layout layout, Expr[] drift)
    {
        var column = problem.Noises > 1 ? Mix(problem, layout.Normals) : problem.Column(0);
        return Bracket(column, BracketWithDrift(column, drift));
    }

    // With a second set of normals, h/√8 of this has the moments that the Lévy areas contribute.
    // It vanishes for commuting noise.
    private static Expr[] Area(Problem problem, Layout layout)
    {
        bool Commute(int j, int k) => Bracket(problem.Column(j), problem.Column(k)).All(term => term.IsZero);
        var allCommute = Enumerable.Range(0, problem.Noises).All(j => Enumerable.Range(0, j).All(k => Commute(j, k)));
        return allCommute
            ? [.. problem.Drift.Select(_ => (Expr)0)]
            : Bracket(Mix(problem, layout.Normals), Mix(problem, layout.Normals + problem.Noises));
    }

    private static Expr[] Mix(Problem problem, int normals) =>
        Array.ConvertAll(problem.Diffusion, row => Expr.Dot(row, Layout.Rows(normals, row.Length)));

    // The clock runs with the drift, so a field's own change in time counts too.
    private static Expr[] BracketWithDrift(Expr[] field, Expr[] drift) =>
        Add(Bracket(field, drift), -1, Derivatives.Of(field, Expr.Time));

    private static Expr[] Bracket(Expr[] a, Expr[] b) => Add(Derivatives.Along(b, a), -1, Derivatives.Along(a, b));

    private static Expr[] Add(Expr[] a, Expr factor, Expr[] b) => [.. a.Select((item, i) => item + (factor * b[i]))];
}
