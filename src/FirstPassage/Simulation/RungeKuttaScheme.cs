using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// Weak order two, and order four in the drift, whose error is what the tail magnifies most at weak noise.
/// Over a step the Wiener paths are taken as straight, and the Stratonovich equation is integrated by the classical
/// Runge–Kutta rule. Three Lie brackets restore, in distribution, what straightening removed.
/// </summary>
internal static class RungeKuttaScheme
{
    public const int Order = 2;

    public static Move Build(Problem problem, BiasLadder ladder, Layout layout, StepControl control)
    {
        var h = control.Duration;
        var middle = layout.Now + (0.5 * h);
        var shift = ShiftAtMiddle(problem, ladder, layout, control, middle);
        shift = ladder.IsManual || problem.Interval is not null ? shift : problem.Absorbers.Aggregate(shift, (held, gap) => Restrained(new(problem, gap), layout, held, h));
        var stretch = Narrowed(problem, ladder, layout, control, middle);
        var increments = Move.Increments(layout, h, shift, stretch);
        Expr[] drift = [.. problem.Drift.Zip(problem.NoiseInducedDrift(), (ito, induced) => ito - induced)];

        Expr[] Stage(Expr[] previous, double fraction)
        {
            var state = Add(layout.State, fraction, previous);
            Expr[] At(Expr[] formulas) => control.Switches.At(formulas, state, layout.Now + (fraction * h), middle);
            var rounding = control.Jumps.Rounding(state, layout.Now + (fraction * h), h);
            return [.. Add(At(drift), 1, rounding).Select((rate, i) => (rate * h) + Expr.Dot(At(problem.Diffusion[i]), increments))];
        }

        var first = Stage(layout.State, 0);
        Expr[] AtMiddle(params Expr[] formulas) => control.Switches.At(formulas, Add(layout.State, 0.5, first), middle, middle);
        var bow = AtMiddle(Bow(problem, layout, drift));

        // The bow is linear in the slope, and would hurl a path whose middle falls on a cliff in the drift.
        var size = Expr.If(Expr.Less(3, h * AtMiddle(control.Steepness)[0]), 0, h * Expr.Sqrt(h) / Math.Sqrt(12));
        var k1 = Add(first, size, bow);
        var k2 = Add(Stage(k1, 0.5), size, bow);
        var k3 = Add(Stage(k2, 0.5), size, bow);
        var k4 = Add(Stage(k3, 1), size, bow);
        var change = Add(Add(k1, 1, k4), 2, Add(k2, 1, k3));
        var area = Area(problem, layout);
        change = Add(change, 0.5 * h * h, control.Switches.At(Roughness(problem, layout, drift), layout.State, layout.Now, middle));
        change = Add(change, 6 * h / Math.Sqrt(8), control.Switches.At(area, layout.State, layout.Now, middle));

        // A stage may fall where a formula is undefined, which happens only in the short steps beside a boundary.
        // And across a jump in the diffusion, only a step that freezes it converges to the Itô process.
        var euler = EulerScheme.Advance(problem, layout, control.JustAfterNow, control.Taming * h, increments);
        var sound = Expr.Less(Expr.Abs(Expr.Sum(change)) + control.AtJump, 1e300);
        var next = Add(layout.State, 1.0 / 6, change).Select((x, i) => Expr.If(sound, x, euler[i]));
        return new(h, shift, [.. next], area.Concat(bow).All(term => term.IsZero) ? problem.Noises : 2 * problem.Noises)
        {
            Stretch = stretch,
            NextRate = ladder.RateLags ? Expr.At([ladder.Rate], Halfway(problem, layout, control), middle)[0] : null,
        };
    }

    private static Stretch Narrowed(Problem problem, BiasLadder ladder, Layout layout, StepControl control, Expr middle) =>
        ladder.Bends.Select(bend => Expr.At(bend, Halfway(problem, layout, control), middle))
            .Aggregate(Stretch.None(layout), (stretch, bend) => stretch.Along(bend[1..], bend[0], control.Duration));

    private static Expr[] Halfway(Problem problem, Layout layout, StepControl control) => EulerScheme.Advance(
        problem, layout, control.JustAfterNow, 0.5 * control.Duration, Array.ConvertAll(control.LastShift, shift => 0.5 * control.Duration * shift));

    private static Expr[] ShiftAtMiddle(Problem problem, BiasLadder ladder, Layout layout, StepControl control, Expr middle)
    {
        var shifts = Expr.At(ladder.Shift, Halfway(problem, layout, control), middle);
        var fallback = ladder.IsManual ? Expr.At(ladder.Shift, layout.State, control.JustAfterNow) : null;
        return [.. shifts.Select((shift, j) => shift.DependsOnState ? Expr.If(Expr.Less(Expr.Abs(shift), 1e150), shift, fallback?[j] ?? 0) : shift)];
    }

    // No ideal bias moves a path off an absorber, in one step, by more than the gap, the noise and twice the drift together. A guide that
    // tried would leave those paths no weight, and the heavy ones that should make up for them would never be drawn.
    private static Expr[] Restrained(Surface surface, Layout layout, Expr[] shift, Expr h)
    {
        var (noise, at) = (layout.Here(surface.Noise), layout.Here(surface.Gap, surface.Variance, surface.Velocity));
        var most = (at[0] * (1 / h)) + Expr.Sqrt(at[1] * (1 / h)) + (2 * Expr.Abs(at[2]));
        var excess = Expr.Greater((Expr.Dot(noise, shift) - most) / at[1], 0);
        return surface.Variance.IsZero ? shift : Add(shift, -excess, noise);
    }

    // A Wiener path bows away from its chord, and h√(h/12) of this is what the bow moves. Order two does not need it,
    // but without it the variance is short by a fraction of order h², which the tail magnifies by its depth.
    private static Expr[] Bow(Problem problem, Layout layout, Expr[] drift)
    {
        var mix = Mix(problem, layout.Normals + problem.Noises);
        return Add(Bracket(mix, drift), -1, Derivatives.Of(mix, Expr.Time));
    }

    // Σ [S, [S, f]] over the columns S; the step lacks h²/12 of it. With many columns, one random mix of them has the same mean.
    private static Expr[] Roughness(Problem problem, Layout layout, Expr[] drift)
    {
        var columns = problem.Noises > 2 ? [Mix(problem, layout.Normals)] : Enumerable.Range(0, problem.Noises).Select(problem.Column);
        return columns
            .Select(column => Bracket(column, Add(Bracket(column, drift), -1, Derivatives.Of(column, Expr.Time))))
            .Aggregate((sum, term) => Add(sum, 1, term));
    }

    // With a second set of normals, h/√8 of this has the moments that the Lévy areas contribute. It vanishes for commuting noise.
    private static Expr[] Area(Problem problem, Layout layout)
    {
        var commutes = Enumerable.Range(0, problem.Noises).All(j => Enumerable.Range(0, j).All(k =>
            Array.TrueForAll(Bracket(problem.Column(j), problem.Column(k)), term => term.IsZero)));
        return commutes ? [.. problem.Drift.Select(_ => (Expr)0)] : Bracket(Mix(problem, layout.Normals), Mix(problem, layout.Normals + problem.Noises));
    }

    private static Expr[] Mix(Problem problem, int normals) => Array.ConvertAll(problem.Diffusion, row => Expr.Dot(row, Layout.Rows(normals, row.Length)));

    private static Expr[] Bracket(Expr[] a, Expr[] b) => Add(Derivatives.Along(b, a), -1, Derivatives.Along(a, b));

    private static Expr[] Add(Expr[] a, Expr factor, Expr[] b) => [.. a.Select((item, i) => item + (factor * b[i]))];
}
