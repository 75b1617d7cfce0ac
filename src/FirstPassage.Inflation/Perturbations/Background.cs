namespace FirstPassage.Inflation;

/// <summary>The noiseless field at one time, in units of the reduced Planck mass.</summary>
/// <param name="Efolds">The time N.</param>
/// <param name="Phi">The field φ.</param>
/// <param name="Velocity">Π = dφ/dN.</param>
/// <param name="Hubble">The Hubble rate H.</param>
/// <param name="Epsilon1">ε₁ = −d ln H/dN.</param>
/// <param name="Epsilon2">ε₂ = d ln ε₁/dN.</param>
/// <param name="NuSquared">The square of the Bessel index ν of the modes; it can be negative.</param>
public readonly record struct BackgroundPoint(double Efolds, double Phi, double Velocity, double Hubble, double Epsilon1, double Epsilon2, double NuSquared);

/// <summary>The noiseless motion of one field, with no slow-roll approximation. Use each instance from one thread at a time.</summary>
public sealed class Background
{
    private readonly BackgroundIntegrator integrator;
    private readonly double[] times;
    private readonly double? end;

    private Background(Potential potential, Symbols symbols, FieldState first, double? end)
    {
        (Potential, Symbols, this.end, integrator) = (potential, symbols, end, new BackgroundIntegrator(potential));
        (States, Ends) = integrator.Run(first, end);
        times = Array.ConvertAll(States, state => state.Time);
        UltraSlowRoll = FindUltraSlowRoll();
    }

    /// <summary>Whether inflation ends within 1000 e-folds. If not, the background is cut there.</summary>
    public bool Ends { get; }

    /// <summary>The number of e-folds from the start to the end or the cut.</summary>
    public double Efolds => times[^1];

    /// <summary>The intervals of N in which ε₂ &lt; −3.</summary>
    public IReadOnlyList<TimeRange> UltraSlowRoll { get; }

    internal Potential Potential { get; }

    internal Symbols Symbols { get; }

    /// <summary>The integrator's own steps.</summary>
    internal FieldState[] States { get; }

    /// <summary>Follows a field down its potential from N = 0.</summary>
    /// <param name="potential">V as a formula in <c>phi</c>. Its slope may jump; its value may not.</param>
    /// <param name="start">The field at N = 0.</param>
    /// <param name="end">A field value at which inflation ends, if ε₁ has not reached 1 before. By default there is none.</param>
    /// <param name="velocity">dφ/dN at N = 0, not 0 and below √2 in size. By default it is that of slow roll at next-to-leading order.</param>
    /// <param name="symbols">Parameters and tables that the formulas use.</param>
    /// <exception cref="InputException">The potential is negative, traps the field or does not inflate. The message says where.</exception>
    public static Background Solve(Formula potential, Formula start, Formula? end = null, Formula? velocity = null, Symbols? symbols = null)
    {
        ArgumentNullException.ThrowIfNull(potential);
        ArgumentNullException.ThrowIfNull(start);
        symbols ??= Symbols.Empty;
        return Solve(new Potential(potential, symbols), start, end, velocity, symbols);
    }

    /// <summary>The background at a time from 0 to <see cref="Efolds"/>.</summary>
    public BackgroundPoint At(double efolds)
    {
        var state = StateAt(efolds);
        return new(efolds, state.Phi, state.Velocity, state.Hubble, state.Epsilon1, state.Epsilon2, NuSquared(state));
    }

    internal static Background Solve(Potential potential, Formula start, Formula? end, Formula? velocity, Symbols symbols)
    {
        var phi = symbols.Evaluate(start.ToString(), "start");
        var point = potential.At(phi);
        var speed = velocity is null ? SlowRollVelocity(potential, phi, point) : symbols.Evaluate(velocity.ToString(), "velocity");
        if (Math.Abs(speed) is not (> 0 and < 1.4142135623730951))
        {
            throw new InputException($"velocity = {Words.Number(speed)} cannot be used. Inflation needs a size above 0 and below sqrt(2).", "velocity");
        }

        double? last = end is null ? null : symbols.Evaluate(end.ToString(), "end");
        return (last - phi) * speed <= 0
            ? throw new InputException($"The field rolls from {potential.Name(phi)} away from end = {Words.Number(last!.Value)}. Put end downhill of start, or leave it out.", "end")
            : new Background(potential, symbols, new(0, phi, speed, point), last);
    }

    /// <summary>The motion from the same start under other constants and tables.</summary>
    internal Background With(Symbols symbols)
    {
        var potential = Potential.With(symbols);
        return new(potential, symbols, States[0] with { Potential = potential.At(States[0].Phi) }, end);
    }

    /// <summary>The last step that starts at or before this time.</summary>
    internal int IndexAt(double time)
    {
        var index = Array.BinarySearch(times, time);
        return index >= 0 ? index : ~index - 1;
    }

    internal FieldState StateAt(double time) => time >= 0 && time <= Efolds
        ? integrator.Advance(States[IndexAt(time)], time)
        : throw new InputException($"N = {Words.Number(time)} lies outside the background. Give a time from 0 to {Words.Number(Efolds)}.", "at");

    /// <summary>The time at which ln aH has a given value, or null if that is outside the run. aH grows throughout inflation.</summary>
    internal double? TimeOfRate(double logRate)
    {
        if (logRate < States[0].LogComovingRate || logRate > States[^1].LogComovingRate)
        {
            return null;
        }

        var (low, high) = (0, States.Length - 1);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = States[middle].LogComovingRate <= logRate ? (middle, high) : (low, middle);
        }

        var state = States[low];
        for (var iteration = 0; iteration < 4; iteration++)
        {
            var correction = (logRate - state.LogComovingRate) / Math.Max(1e-3, 1 - state.Epsilon1);
            state = integrator.Advance(States[low], Math.Clamp(state.Time + correction, times[low], times[high]));
        }

        return state.Time;
    }

    internal double NuSquared(FieldState state)
    {
        var (velocity, acceleration, epsilon1, epsilon2) = (state.Velocity, state.Acceleration, state.Epsilon1, state.Epsilon2);
        var jerk = (velocity * acceleration * (velocity + state.Potential.Slope)) - ((3 - epsilon1) * (acceleration + (Potential.Curvature(state.Phi) * velocity)));
        var epsilon2Rate = (2 * jerk / velocity) - (epsilon2 * epsilon2 / 2);
        return 2.25 - epsilon1 + (1.5 * epsilon2) - (epsilon1 * epsilon2 / 2) + (epsilon2 * epsilon2 / 4) + (epsilon2Rate / 2);
    }

    private static double SlowRollVelocity(Potential potential, double phi, PotentialPoint point)
    {
        if (point.Epsilon >= 1)
        {
            throw Potential.NeverInflates(potential.Name(phi), point.Epsilon);
        }

        if (point.Slope == 0)
        {
            throw new InputException($"The potential is flat at {potential.Name(phi)}, so without noise the field stays there. Start on a slope, or give velocity.", "start");
        }

        // The correction is an expansion in ε₂, and is dropped where it would do harm.
        var factor = 1 + (2 * potential.Curvature(phi) / 3);
        return -point.Slope * (factor is > 0.25 and < 2 && factor * point.Epsilon < 1 ? Math.Sqrt(factor) : 1);
    }

    private List<TimeRange> FindUltraSlowRoll()
    {
        static bool Inside(FieldState state) => state.Epsilon2 < -3;

        List<TimeRange> intervals = [];
        var from = 0.0;
        for (var i = 1; i < States.Length; i++)
        {
            var inside = Inside(States[i]);
            if (inside != Inside(States[i - 1]))
            {
                var change = Onset.Find(times[i - 1], times[i], time => Inside(StateAt(time)) == inside);
                if (!inside)
                {
                    intervals.Add(new(from, change));
                }

                from = change;
            }
        }

        return Inside(States[^1]) ? [.. intervals, new(from, Efolds)] : intervals;
    }
}
