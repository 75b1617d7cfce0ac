using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Inflation;

/// <summary>
/// Adds to a process with frozen noise a few modes that are solved on each path, and rescale that noise.
/// </summary>
/// <remarks>
/// A mode obeys u″ + (3 − ε₁)u′ + (k²/a²H² + m²)u = 0, and the noise needs only its size. With ū the same mode on the
/// background, the gain R = |u|/|ū| obeys the Ermakov–Pinney equation
/// R″ + (3 − ε₁ + 2 Re ū′/ū)R′ + (m² − m̄²)R = (Im ū′/ū)²(1/R³ − R), where m² is the path's own and m̄² the
/// background's. The gain is smooth in k, so that of the mode which kicks is interpolated. H and ε₁ are the
/// background's, which costs a relative error of about ε₁δN. Where m² is constant, R stays 1 and the noise is the
/// frozen one.
/// </remarks>
internal sealed class EvolvedModes
{
    // The e-folds between modes. For the bump example, a third of this with PhaseIn = 10 moves P(δN > 1) by at most 3%.
    private const double ModeSpacing = 2;

    // Four modes give a cubic; fourteen fill a problem's variables.
    private const int FewestModes = 4, MostModes = 14;

    // Deep inside the horizon the gain is 1 to within (m² − m̄²)/4x², with x = k/aH, but rings at the frequency 2x.
    // A mode is therefore phased in around this x, which bounds the frequency that the steps must follow.
    private const double PhaseIn = 3;

    // The rows of the coefficients, in e-folds: the background's own longest step.
    private const double RowSpacing = 0.02;

    // Coefficients that multiply only R − 1 or R′ are held over this many e-folds, in which they change by about 1%.
    private const double StairWidth = 0.005;

    // A mode that oscillates outside the horizon bounces off R = 0 within no time. Softening 1/R³ by this lets it pass
    // through instead, which changes only the sign of the noise.
    private const double Softening = 1e-4;

    // A slope that changes this many times faster than the curvature explains, and by this share, has a kink.
    private const double KinkExcess = 10, KinkShare = 1e-3;

    private readonly PowerSpectrum spectrum;
    private readonly TimeRange window;
    private readonly double sigma;
    private readonly FieldState[] states;
    private readonly double[] clockTimes;
    private readonly Expr clock;

    /// <param name="spectrum">The modes of the background.</param>
    /// <param name="window">The times N of the noise.</param>
    /// <param name="sigma">k/aH of the mode that kicks.</param>
    /// <param name="passage">The time N at which the process's clock reads 0.</param>
    public EvolvedModes(PowerSpectrum spectrum, TimeRange window, double sigma, double passage)
    {
        (this.spectrum, this.window, this.sigma) = (spectrum, window, sigma);
        RequireNoKink(passage);
        var rows = Math.Max(FewestModes, (int)Math.Ceiling(Length / RowSpacing) + 1);
        states = Array.ConvertAll(ModeGrid.Even(window, rows), Background.StateAt);
        clockTimes = Array.ConvertAll(states, state => state.Time - passage);
        clock = Expr.Clamp(Expr.Time, clockTimes[0], clockTimes[^1]);
    }

    private Background Background => spectrum.Background;

    private double Length => window.High - window.Low;

    /// <summary>The process in φ, Π, the elapsed time, and each mode's gain and its rate.</summary>
    /// <param name="frozen">The process in φ and Π, with one Wiener process.</param>
    public ProblemParts AddTo(ProblemParts frozen)
    {
        var count = Math.Max((int)Math.Round(Length / ModeSpacing) + 1, FewestModes);
        if (count > MostModes)
        {
            throw new InputException(
                $"noise = evolved carries a band of about {ModeSpacing * (MostModes - 1)} e-folds at most, "
                + $"and this one has {Words.Number(Length)}. Give narrower modes.",
                "modes");
        }

        var excessMass = Expr.If(Expr.Less(Expr.Time, clockTimes[^1]), ExcessMass(), 0);
        var kickTimes = ModeGrid.Even(window, count);

        // A sampler looks for narrow features in each drift relative to its own size, and where m² is nearly constant
        // R″ is all rounding. So R′ is carried with the elapsed time added, which gives its drift a size of 1.
        var elapsed = Expr.Variable(frozen.Drift.Length);
        List<Expr> drift = [.. frozen.Drift, 1];
        (Expr gain, Expr gainRate) = (1, 0);
        for (var j = 0; j < count; j++)
        {
            var (size, rate) = (Expr.Variable(drift.Count), Expr.Variable(drift.Count + 1) - elapsed);
            var (friction, stiffness, share, weight) = Coefficients(kickTimes, j);
            var square = size * size;
            var restoring = ((1 + Softening) / ((square * square) + Softening)) - 1;
            drift.Add(rate);
            drift.Add(1 + (((stiffness * restoring) - (share * excessMass)) * size) - (friction * rate));
            (gain, gainRate) = (gain + (weight * (size - 1)), gainRate + (weight * rate));
        }

        // δΠ = δφ′, so the kick to Π also takes the rate at which the gain changes.
        var (field, velocity) = (frozen.Diffusion[0][0], frozen.Diffusion[1][0]);
        var velocityNoise = (velocity * gain) + (field / Background.Potential.Jacobian * gainRate);
        var modes = Enumerable.Range(1, count).ToArray();
        return frozen with
        {
            Variables = [.. frozen.Variables, "elapsed", .. modes.SelectMany(j => (string[])[$"gain{j}", $"rate{j}"])],
            Start = [.. frozen.Start, 0, .. modes.SelectMany(_ => (double[])[1, 0])],
            Drift = [.. drift],
            Diffusion = [[field * gain], [velocityNoise], .. drift.Skip(2).Select(_ => (Expr[])[0])],
        };
    }

    private Expr OfTime(IEnumerable<double> values) => Table.Create(clockTimes, [.. values]).Apply(clock);

    /// <summary>m² − m̄², with m² = (3 − ε₁)(V″/V + 2ΠL + Π²) in units of H².</summary>
    private Expr ExcessMass()
    {
        var (potential, velocity) = (Background.Potential, Expr.Variable(1));
        var total = potential.Slope + velocity;
        var curvature = potential.CanonicalDerivative(potential.Slope);
        var mass = (3 - (0.5 * velocity * velocity)) * (curvature + (total * total));
        var evaluator = new Evaluator(mass);
        return mass - OfTime(states.Select(state => evaluator.At([state.Phi, state.Velocity], 0)));
    }

    /// <summary>
    /// For the mode that kicks at one of the times: the terms of its equation, the share of it that is phased in, and
    /// its weight in the gain of the mode that kicks now.
    /// </summary>
    private (Expr Friction, Expr Stiffness, Expr Share, Expr Weight) Coefficients(double[] kickTimes, int index)
    {
        var logWavenumber = Background.HighestRate(kickTimes[index]) + Math.Log(sigma);
        var exit = Background.StateAt(Background.TimeOfRate(logWavenumber) ?? 0);
        var logPhaseIn = logWavenumber - Math.Log(PhaseIn);
        var terms = Array.ConvertAll(states, state =>
        {
            var mode = spectrum.Modes.Solve(exit, state);
            var logDerivative = mode.Velocity / mode.Field;
            var share = 1 / (1 + Math.Exp(4 * (logPhaseIn - state.LogComovingRate)));
            var friction = double.Lerp(1, 3 - state.Epsilon1 + (2 * logDerivative.Real), share);
            return (Friction: friction, Stiffness: share * Math.Pow(logDerivative.Imaginary, 2));
        });
        var times = Array.ConvertAll(states, state => state.Time);
        var columns = Staircases(
            Table.Create(times, Array.ConvertAll(terms, term => term.Friction)),
            Table.Create(times, Array.ConvertAll(terms, term => term.Stiffness)),
            Table.Create(kickTimes, [.. kickTimes.Select((_, i) => i == index ? 1.0 : 0)]));

        // All modes share this exponential. The share multiplies m² − m̄², which is not small, so it must be smooth.
        var first = states[0].LogComovingRate;
        var fading = Expr.Exp(-4 * OfTime(states.Select(state => state.LogComovingRate - first)));
        return (columns[0], columns[1], 1 / (1 + (Math.Exp(4 * (logPhaseIn - first)) * fading)), columns[2]);
    }

    /// <summary>
    /// Up to four functions of N, held constant over short stairs so that one look-up gives them all.
    /// </summary>
    private Expr[] Staircases(params Table[] functions)
    {
        var stairs = (int)Math.Ceiling(Length / StairWidth);
        var rows = new double[4 * stairs];
        for (var stair = 0; stair < stairs; stair++)
        {
            var time = double.Lerp(window.Low, window.High, (stair + 0.5) / stairs);
            for (var column = 0; column < functions.Length; column++)
            {
                rows[(4 * stair) + column] = functions[column].At(time);
            }
        }

        var row = (Expr.Time - clockTimes[0]) * (stairs / Length);
        return [.. functions.Select((_, column) => Expr.Lookup(rows, row, column))];
    }

    // At a kink m² is a spike with no width, which no step of a path can see.
    private void RequireNoKink(double passage)
    {
        var potential = Background.Potential;
        for (var i = Background.IndexAt(window.Low); i < Background.IndexAt(passage); i++)
        {
            var (from, to) = (Background.States[i], Background.States[i + 1]);
            var curvature = Math.Max(Math.Abs(potential.Curvature(from.Phi)), Math.Abs(potential.Curvature(to.Phi)));
            var explained = curvature * Math.Abs(to.Phi - from.Phi) / from.Potential.Jacobian;
            var change = Math.Abs(to.Potential.Slope - from.Potential.Slope);
            if (change > (KinkExcess * explained) + (KinkShare * Math.Abs(from.Potential.Slope)))
            {
                throw new InputException(
                    "noise = evolved needs a second derivative of the potential, but paths cross a kink at "
                    + $"{potential.Name(to.Phi)}. Smooth the kink, lower sigma, or start modes later.",
                    "noise");
            }
        }
    }
}
