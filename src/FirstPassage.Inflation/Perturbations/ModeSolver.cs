using System.Numerics;

namespace FirstPassage.Inflation;

/// <summary>A mode's δφ and δΠ, each times √(k³/2π²).</summary>
internal readonly record struct Mode(Complex Field, Complex Velocity);

/// <summary>
/// Solves the mode equation on the background's own steps, at a cost that does not depend on the wavenumber.
/// </summary>
/// <remarks>
/// With z = aΠ, u = zℛ, w = z ℛ_η/k and s = z_η/z, the equation is u_η = k w + s u, w_η = −k u − s w. Unlike z_ηη/z, s
/// stays finite at a kink. Each step takes the rotation by kΔη exactly and s, as a quadratic, by a fourth-order Magnus
/// expansion about it, so a step may span thousands of oscillations, and modes can start early enough to feel a sharp
/// feature deep inside the horizon.
/// </remarks>
internal sealed class ModeSolver
{
    // A kink changes a mode by about aH/k.
    private const double EfoldsInside = 12;

    // Gradients have fallen by e^−80 by then.
    private const double EfoldsOutside = 40;

    // A mode that is nearer the horizon than this k/aH at N = 0 begins earlier, with ε₁ and ε₂ held at their first
    // values, in steps of this many e-folds. The assumed vacuum is then good to ε₂/(k/aH)², about 1e-8.
    private const double DeepInside = 1000, EarlierStep = 0.02;

    // Each of these makes its source of error about e times larger, so that the change bounds the error itself.
    private const double EfoldsLater = 1, EfoldsSooner = 0.5;

    // Below this angle the spherical Bessel functions cancel, and three terms of their series are the more accurate.
    private const double SmallAngle = 0.03;

    private readonly Background background;
    private readonly MagnusStep[] steps;
    private readonly MagnusStep?[] doubleSteps;
    private readonly MagnusStep beforeStart;
    private readonly double[] conformalTimes;

    public ModeSolver(Background background)
    {
        this.background = background;
        var states = background.States;
        steps = new MagnusStep[states.Length - 1];
        doubleSteps = new MagnusStep?[steps.Length];
        conformalTimes = new double[states.Length];
        beforeStart = MagnusStep.Steady(states[0], EarlierStep);

        // η = 0 where ε₁ reaches 1. A run that stops earlier is continued as a power law.
        conformalTimes[^1] = states[^1].Epsilon1 >= 1 ? 0 : 1 / (1 - Math.Min(0.5, states[^1].Epsilon1));
        for (var i = steps.Length - 1; i >= 0; i--)
        {
            steps[i] = MagnusStep.Between(states[i], states[i + 1]);
            var hasTwin = i + 1 < steps.Length && Math.Abs(Math.Log(steps[i].Length / steps[i + 1].Length)) < 1;
            doubleSteps[i] = hasTwin ? MagnusStep.Between(states[i], states[i + 2]) : null;
            conformalTimes[i] = steps[i].Length + (steps[i].Shrink * conformalTimes[i + 1]);
        }
    }

    /// <summary>T = −η aH, which is close to 1.</summary>
    public double ConformalTime(FieldState state)
    {
        var next = Math.Min(background.IndexAt(state.Time) + 1, steps.Length);
        var rest = MagnusStep.Between(state, background.States[next]);
        return rest.Length + (rest.Shrink * conformalTimes[next]);
    }

    /// <summary>The late-time curvature power of the mode that leaves the Hubble radius at this time.</summary>
    /// <param name="exit">That time.</param>
    /// <param name="roughly">Whether to double the steps, begin later and stop sooner, so as to see the error.</param>
    public double Power(double exit, bool roughly = false)
    {
        var lateTime = Math.Min(exit + EfoldsOutside, background.Efolds) - (roughly ? EfoldsSooner : 0);
        var late = background.States[background.IndexAt(Math.Max(0, lateTime))];
        var curvature = Solve(background.StateAt(exit), late, roughly).Field.Magnitude / late.Velocity;
        return curvature * curvature;
    }

    /// <summary>
    /// The mode with k = aH at <paramref name="exit"/>, from the Bunch–Davies vacuum to the time of
    /// <paramref name="until"/>.
    /// </summary>
    public Mode Solve(FieldState exit, FieldState until, bool roughly = false)
    {
        var begin = BeginTime(exit.Time < until.Time ? exit : until) + (roughly ? EfoldsLater : 0);
        var first = background.IndexAt(Math.Max(0, begin));
        var last = background.IndexAt(until.Time);
        var start = background.States[first];
        var kappa = Math.Exp(exit.LogComovingRate - start.LogComovingRate);
        var earlierSteps = begin < 0 ? StepsBeforeStart(kappa) : 0;
        kappa /= Math.Pow(beforeStart.Shrink, earlierSteps);

        // The vacuum to first order in aH/k, which is exact in de Sitter space.
        var (u, w) = (new Complex(1, (1 + (start.Epsilon2 / 2)) / kappa), -Complex.ImaginaryOne);
        for (var i = first - earlierSteps; i < last; i++)
        {
            var isDoubled = roughly && i >= first && i + 1 < last && doubleSteps[i] is not null;
            var step = i < first ? beforeStart : isDoubled ? doubleSteps[i++]!.Value : steps[i];
            step.Apply(ref kappa, ref u, ref w);
        }

        MagnusStep.Between(background.States[last], until).Apply(ref kappa, ref u, ref w);
        var scale = kappa * until.Hubble / (2 * Math.PI);
        return new(scale * u, scale * ((kappa * w) + (until.Epsilon2 / 2 * u)));
    }

    // After a pause the mode may have been outside the horizon before, so e-folds of aH count, and not those of a.
    private double BeginTime(FieldState state) => background.Pauses is [var pause, ..] && state.Time > pause.Low
        ? background.TimeOfRate(state.LogComovingRate - EfoldsInside) ?? double.NegativeInfinity
        : state.Time - EfoldsInside;

    private int StepsBeforeStart(double kappa) =>
        (int)Math.Clamp(Math.Log(kappa / DeepInside) / Math.Log(beforeStart.Shrink), 0, EfoldsInside / EarlierStep);

    /// <param name="Length">Δη, in units of 1/aH at the step's start.</param>
    /// <param name="Shrink">The factor by which k/aH falls.</param>
    /// <param name="Mean">The Legendre coefficient of order 0 of sΔη.</param>
    /// <param name="Tilt">That of order 1.</param>
    /// <param name="Bow">That of order 2.</param>
    private readonly record struct MagnusStep(double Length, double Shrink, double Mean, double Tilt, double Bow)
    {
        public static MagnusStep Between(FieldState from, FieldState to)
        {
            var h = to.Time - from.Time;
            var shrink = Math.Exp(-h) * from.Hubble / to.Hubble;
            var length = (h * (1 + shrink) / 2) + (h * h * (((1 - to.Epsilon1) * shrink) - (1 - from.Epsilon1)) / 12);
            var mean = h + Math.Log(to.Velocity / from.Velocity);
            var (before, after) = (length * (1 + (from.Epsilon2 / 2)), length * (1 + (to.Epsilon2 / 2)) / shrink);
            return Fitted(length, shrink, mean, before, after);
        }

        /// <summary>A step with ε₁ and ε₂ held at those of a state.</summary>
        public static MagnusStep Steady(FieldState state, double efolds)
        {
            var shrink = Math.Exp(-(1 - state.Epsilon1) * efolds);
            var (length, rate) = ((1 - shrink) / (1 - state.Epsilon1), 1 + (state.Epsilon2 / 2));
            return Fitted(length, shrink, efolds * rate, length * rate, length * rate / shrink);
        }

        private static MagnusStep Fitted(double length, double shrink, double mean, double before, double after) =>
            new(length, shrink, mean, (after - before) / 2, ((after + before) / 2) - mean);

        public void Apply(ref double kappa, ref Complex u, ref Complex w)
        {
            var theta = kappa * Length;
            double sin, cos, j0, j1, j2, lag;
            if (theta < SmallAngle)
            {
                var square = theta * theta;
                sin = theta * (0.5 - (square * ((1.0 / 48) - (square * (1.0 / 3840)))));
                cos = 1 - (square * (0.125 - (square * (1.0 / 384))));
                j0 = 1 - (square * ((1.0 / 6) - (square * (1.0 / 120))));
                j1 = theta * ((1.0 / 3) - (square * (1.0 / 30)));
                j2 = square * (1.0 / 15);
                lag = theta * ((1.0 / 3) - (square * (1.0 / 15)));
            }
            else
            {
                (sin, cos) = Math.SinCos(theta / 2);
                var (inverse, fullCos) = (1 / theta, (cos * cos) - (sin * sin));
                j0 = 2 * sin * cos * inverse;
                j1 = (j0 - fullCos) * inverse;
                (j2, lag) = ((3 * j1 * inverse) - j0, (1 - (j0 * fullCos)) * inverse / 2);
            }

            // The exponent is [[p, q + r], [q − r, −p]], whose square is d times the identity.
            var (p, q, r) = ((Mean * j0) - (Bow * j2), Tilt * j1, -Mean * Mean * lag);
            var d = (p * p) + (q * q) - (r * r);
            var even = 1 + (d * (0.5 + (d * ((1.0 / 24) + (d * (1.0 / 720))))));
            var odd = 1 + (d * ((1.0 / 6) + (d * ((1.0 / 120) + (d * (1.0 / 5040))))));
            (u, w) = ((cos * u) + (sin * w), (cos * w) - (sin * u));
            var (above, below) = (odd * (q + r), odd * (q - r));
            (u, w) = (((even + (odd * p)) * u) + (above * w), (below * u) + ((even - (odd * p)) * w));
            (u, w) = ((cos * u) + (sin * w), (cos * w) - (sin * u));
            kappa *= Shrink;
        }
    }
}
