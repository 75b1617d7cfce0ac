using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>The noiseless field at one time, in units of the reduced Planck mass.</summary>
/// <param name="Efolds">The time N.</param>
/// <param name="Phi">The field φ.</param>
/// <param name="Velocity">dφ/dN.</param>
/// <param name="Hubble">The Hubble rate H.</param>
/// <param name="Epsilon1">ε₁ = −d ln H/dN.</param>
/// <param name="Epsilon2">ε₂ = d ln ε₁/dN.</param>
/// <param name="NuSquared">The square of the Bessel index ν of the modes; it can be negative.</param>
public readonly record struct BackgroundPoint(
    double Efolds, double Phi, double Velocity, double Hubble, double Epsilon1, double Epsilon2, double NuSquared);

/// <summary>
/// The noiseless motion of one field, with no slow-roll approximation. Use each instance from one thread at a time.
/// </summary>
public sealed class Background
{
    // ln aH is nearly linear over a step, so Newton's method reaches rounding in a few iterations.
    // Its slope 1 − ε₁ vanishes as inflation ends, and is kept from doing so.
    private const int NewtonIterations = 4;
    private const double LeastGrowth = 1e-3;

    private readonly BackgroundIntegrator integrator;
    private readonly double[] times, highestRates;
    private readonly int highestIndex;
    private readonly double? end;

    private Background(BackgroundIntegrator integrator, BackgroundRun run, Symbols symbols, double? end)
    {
        (this.integrator, Symbols, this.end) = (integrator, symbols, end);
        (States, Ends) = (run.States, run.Ended);
        times = Array.ConvertAll(States, state => state.Time);
        var highest = double.NegativeInfinity;
        highestRates = Array.ConvertAll(States, state => highest = Math.Max(highest, state.LogComovingRate));
        highestIndex = Array.IndexOf(highestRates, highest);
        UltraSlowRoll = Intervals(state => state.Epsilon2 < -3);
        Pauses = [.. Intervals(state => state.Epsilon1 >= 1).Where(pause => pause.High < Efolds)];
    }

    /// <summary>Whether inflation ends within 1000 e-folds. If not, the background is cut there.</summary>
    public bool Ends { get; }

    /// <summary>The number of e-folds from the start to the end or the cut.</summary>
    public double Efolds => times[^1];

    /// <summary>The intervals of N in which ε₂ &lt; −3.</summary>
    public IReadOnlyList<TimeRange> UltraSlowRoll { get; }

    /// <summary>The intervals of N in which ε₁ ≥ 1 and after which inflation resumes.</summary>
    public IReadOnlyList<TimeRange> Pauses { get; }

    internal Potential Potential => integrator.Potential;

    internal Symbols Symbols { get; }

    /// <summary>The integrator's own steps.</summary>
    internal FieldState[] States { get; }

    /// <summary>Follows a field down its potential from N = 0.</summary>
    /// <param name="potential">V as a formula in <c>phi</c>. Its slope may jump; its value may not.</param>
    /// <param name="start">The field at N = 0.</param>
    /// <param name="end">The field at which inflation ends. By default, the last at which ε₁ rises to 1.</param>
    /// <param name="velocity">
    /// dφ/dN at N = 0, not 0 and below √2 in size. By default it is that of slow roll at next-to-leading order.
    /// </param>
    /// <param name="symbols">Parameters and tables that the formulas use.</param>
    /// <exception cref="InputException">
    /// The potential is negative, traps the field or does not inflate. The message says where.
    /// </exception>
    public static Background Solve(
        Formula potential, Formula start, Formula? end = null, Formula? velocity = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(start);
        symbols ??= Symbols.Empty;
        return Solve(new Potential(potential, symbols), start, end, velocity, symbols);
    }

    /// <summary>Follows a field with the kinetic term K(φ)(∂φ)²/2. Positions and velocities are those of φ.</summary>
    /// <param name="potential">V as a formula in <c>phi</c>. Its slope may jump; its value may not.</param>
    /// <param name="kinetic">K as a formula in <c>phi</c>, above 0.</param>
    /// <param name="start">φ at N = 0.</param>
    /// <param name="end">φ where inflation ends. By default, the last at which ε₁ rises to 1.</param>
    /// <param name="velocity">dφ/dN at N = 0, not 0 and below √(2/K) in size. By default, that of slow roll.</param>
    /// <param name="symbols">Parameters and tables that the formulas use.</param>
    /// <exception cref="InputException">V or K is negative, or the field is trapped or does not inflate.</exception>
    public static Background SolveNonCanonical(
        Formula potential, Formula kinetic, Formula start,
        Formula? end = null, Formula? velocity = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(kinetic);
        ArgumentNullException.ThrowIfNull(start);
        symbols ??= Symbols.Empty;
        return Solve(new Potential(potential, symbols, "phi", kinetic), start, end, velocity, symbols);
    }

    /// <summary>The background at a time from 0 to <see cref="Efolds"/>.</summary>
    public BackgroundPoint At(double efolds)
    {
        var state = StateAt(efolds);
        return new(efolds, state.Phi, state.PhiRate, state.Hubble, state.Epsilon1, state.Epsilon2, NuSquared(state));
    }

    internal static Background Solve(
        Potential potential, Formula start, Formula? end, Formula? velocity, Symbols symbols)
    {
        var phi = symbols.Evaluate(start.ToString(), "start");
        var point = potential.At(phi);
        var speed = velocity is null
            ? SlowRollVelocity(potential, phi, point)
            : symbols.Evaluate(velocity.ToString(), "velocity") / point.Jacobian;
        var limit = point.Jacobian == 1 ? "sqrt(2)" : $"sqrt(2/K) = {Words.Number(Math.Sqrt(2) * point.Jacobian)}";
        var remedy = $"Inflation needs a size above 0 and below {limit}.";
        Checks.Require(speed != 0 && Math.Abs(speed) < Math.Sqrt(2), "velocity", speed * point.Jacobian, remedy);

        double? last = end is null ? null : symbols.Evaluate(end.ToString(), "end");
        if ((last - phi) * speed <= 0)
        {
            throw new InputException(
                $"The field rolls from {potential.Name(phi)} away from end = {Words.Number(last!.Value)}. "
                + "Put end downhill of start, or leave it out.",
                "end");
        }

        var integrator = new BackgroundIntegrator(potential);
        var run = integrator.Run(new(0, phi, speed, point), last);
        return run.Refusal is { } refusal ? throw refusal : new(integrator, run, symbols, last);
    }

    /// <summary>The motion from the same start under other constants and tables; null if there is none.</summary>
    internal Background? With(Symbols symbols)
    {
        var other = new BackgroundIntegrator(Potential.With(symbols));
        return other.Potential.TryAt(States[0].Phi, out var point)
            && other.Run(States[0] with { Potential = point }, end) is { Refusal: null } run
            ? new(other, run, symbols, end)
            : null;
    }

    /// <summary>The last step that starts at or before this time.</summary>
    internal int IndexAt(double time)
    {
        var index = Array.BinarySearch(times, time);
        return index >= 0 ? index : ~index - 1;
    }

    internal FieldState StateAt(double time) => time >= 0 && time <= Efolds
        ? integrator.Advance(States[IndexAt(time)], time)
        : throw new InputException(
            $"N = {Words.Number(time)} lies outside the background. Give a time from 0 to {Words.Number(Efolds)}.",
            "at");

    /// <summary>The first time at which ln aH has a given value, or null if it never has.</summary>
    internal double? TimeOfRate(double logRate)
    {
        if (logRate < highestRates[0] || logRate > highestRates[^1])
        {
            return null;
        }

        var (low, high) = (0, highestIndex);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = highestRates[middle] <= logRate ? (middle, high) : (low, middle);
        }

        var state = States[low];
        for (var iteration = 0; iteration < NewtonIterations; iteration++)
        {
            var correction = (logRate - state.LogComovingRate) / Math.Max(LeastGrowth, 1 - state.Epsilon1);
            state = integrator.Advance(States[low], Math.Clamp(state.Time + correction, times[low], times[high]));
        }

        return state.Time;
    }

    /// <summary>The highest ln aH up to a time. It is that time's own, unless inflation has lately paused.</summary>
    internal double HighestRate(double time) =>
        Math.Max(StateAt(time).LogComovingRate, Pauses.Count > 0 ? highestRates[IndexAt(time)] : double.MinValue);

    /// <summary>Says so if the field did not get to the end that was given.</summary>
    internal IEnumerable<Diagnostic> Warnings()
    {
        var last = States[^1];
        if (Ends && end is { } given && last.Velocity * (given - last.Phi) > 0)
        {
            yield return new(
                "end-not-reached",
                $"Inflation is over for good at {Potential.Name(last.Phi)}, and the field cannot be followed from "
                + $"there to end = {Words.Number(given)}. The background ends at that earlier point.");
        }
    }

    internal double NuSquared(FieldState state)
    {
        var (velocity, acceleration) = (state.Velocity, state.Acceleration);
        var (epsilon1, epsilon2) = (state.Epsilon1, state.Epsilon2);
        var forceRate = acceleration + (Potential.Curvature(state.Phi) * velocity);
        var jerk = (velocity * acceleration * (velocity + state.Potential.Slope)) - ((3 - epsilon1) * forceRate);
        var epsilon2Rate = (2 * jerk / velocity) - (epsilon2 * epsilon2 / 2);
        var firstOrder = 2.25 - epsilon1 + (1.5 * epsilon2);
        return firstOrder - (epsilon1 * epsilon2 / 2) + (epsilon2 * epsilon2 / 4) + (epsilon2Rate / 2);
    }

    private static double SlowRollVelocity(Potential potential, double phi, PotentialPoint point)
    {
        if (point.Epsilon >= 1)
        {
            throw Potential.NeverInflates(potential.Name(phi), point.Epsilon);
        }

        if (point.Slope == 0)
        {
            throw new InputException(
                $"The potential is flat at {potential.Name(phi)}, so without noise the field stays there. "
                + "Start on a slope, or give velocity.",
                "start");
        }

        // The correction is an expansion in ε₂. It is dropped where it is not small, or would stop inflation.
        var factor = 1 + (2 * potential.Curvature(phi) / 3);
        return -point.Slope * (factor is > 0.25 and < 2 && factor * point.Epsilon < 1 ? Math.Sqrt(factor) : 1);
    }

    private List<TimeRange> Intervals(Func<FieldState, bool> holds)
    {
        List<TimeRange> intervals = [];
        var from = 0.0;
        for (var i = 1; i < States.Length; i++)
        {
            var inside = holds(States[i]);
            if (inside != holds(States[i - 1]))
            {
                var change = Bisection.FirstWhere(times[i - 1], times[i], time => holds(StateAt(time)) == inside);
                if (!inside)
                {
                    intervals.Add(new(from, change));
                }

                from = change;
            }
        }

        return holds(States[^1]) ? [.. intervals, new(from, Efolds)] : intervals;
    }
}
