using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>The rough state at the end of a slab.</summary>
/// <param name="Time">When.</param>
/// <param name="Density">ln f; −∞ while no absorber that counts is inside the window.</param>
/// <param name="Survival">ln of the probability of not having left by any exit.</param>
/// <param name="Leak">ln of a bound on the probability of the paths that were outside the window so far.</param>
/// <param name="Spill">The same for paths that met a wall which stands in for something unknown.</param>
/// <param name="Error">The relative error from standing off a singular point.</param>
internal readonly record struct Sighting(double Time, double Density, double Survival, double Leak, double Spill, double Error);

/// <summary>Solves once on the coarsest grids, choosing windows, cells and steps as it goes. Finer passes then repeat its slabs.</summary>
internal sealed class Scout
{
    private const double Tolerance = 2e-3, LeastDepth = 40;

    private readonly Medium medium;
    private readonly Func<double, double> floors;
    private readonly Stepper stepper;
    private readonly Window lower, upper;
    private Profile profile;
    private double step;

    /// <summary>Begins well before the given time. The floor is a function of time, and the window always reaches 40 below its peak.</summary>
    public Scout(Medium medium, Func<double, double> floors, double before)
    {
        (this.medium, this.floors, stepper) = (medium, floors, new(medium));
        Onset = Onset.Of(medium, Math.Max(LeastDepth, -floors(0)), before);
        (profile, step) = (Onset.Profile(0), 0.2 * Onset.Time);
        (lower, upper) = (new(medium, -1, Onset.Lower), new(medium, 1, Onset.Upper));
        Now = new(Onset.Time, double.NegativeInfinity, 0, double.NegativeInfinity, double.NegativeInfinity, 0);
    }

    public Onset Onset { get; }

    public List<Slab> Slabs { get; } = [];

    /// <summary>One for each slab.</summary>
    public List<Sighting> Sightings { get; } = [];

    public Sighting Now { get; private set; }

    /// <summary>Why it cannot go on, once it cannot.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Whether the survivors may all be outside the window, so that there is no point in going on.</summary>
    public bool IsBlind => Now.Survival < Now.Leak;

    /// <summary>Why it went no further, if it was meant to.</summary>
    public string Reason => Obstacle ?? (IsBlind ? "the density falls below its reach" : "its limit of work was reached");

    /// <summary>The rate at which the survival fell in the last slab.</summary>
    public double Decay { get; private set; }

    public HashSet<Diagnostic> Notes { get; } = [];

    /// <summary>The work of repeating the slabs once on these grids.</summary>
    public double Cost { get; private set; }

    public bool HasReached(double time) => time <= Now.Time * (1 + (100 * Slab.Instant));

    /// <summary>Adds one slab, which ends at the given time or before it. False if there is an <see cref="Obstacle"/>.</summary>
    public bool Advance(double until, WorkBudget work)
    {
        Obstacle ??= TryAdvance(until, work);
        return Obstacle is null;
    }

    private string? TryAdvance(double until, WorkBudget work)
    {
        var (t, inside) = (Now.Time, Now.Time * (1 + Slab.Instant));
        var peak = Enumerable.Range(0, profile.Grid.Count).Max(profile.Level);
        double Floor(double after) => Math.Min(floors(t), peak - LeastDepth - (Decay * after));
        var floor = Floor(0);
        if (!lower.Place(profile, floor, inside) || !upper.Place(profile, floor, inside))
        {
            return "a boundary jumps, or moves to where the formulas give out";
        }

        if (Spacing.Of(medium, profile, lower.Edge, upper.Edge, inside, lower.Kept && upper.Kept && Slabs.Count > 0) is not { } cells)
        {
            return "the density has layers too thin to follow, as when the noise dies out";
        }

        var begin = profile.Onto(lower.Edge, upper.Edge, cells, 0);
        if (medium.NoiseJump([.. begin.Grid.Faces.Select(face => begin.Low + (face * begin.Width))], inside) is { } jump)
        {
            return $"the diffusion jumps at {medium.Line.Place(jump)}, which the solver can follow only in a problem that does not depend on time";
        }

        // Once paths arrive, slabs stay short enough to interpolate the density between their ends.
        step = Math.Min(step, t * (begin.Grid.LowerAbsorbs || begin.Grid.UpperAbsorbs ? 0.15 : 0.6));
        for (; step > 50 * Slab.Instant * t; step *= 0.6)
        {
            var (end, breaks) = Timing.NextEnd(medium, t, until - t <= 1.05 * step ? until : t + Math.Min(step, (until - t) / 2));
            var slab = new Slab(t, end, lower.Over(end - t, Floor(end - t)), upper.Over(end - t, Floor(end - t)), cells) { Breaks = breaks };
            var stretch = (slab.At(slab.Upper, slab.Inside(end)).Y - slab.At(slab.Lower, slab.Inside(end)).Y) / begin.Width;
            work.Spend(100 * medium.Cost);
            if (stretch is > 0.75 and < 1.4 && lower.Clears(slab, slab.Lower) && upper.Clears(slab, slab.Upper) && Timing.IsSmooth(medium, slab, begin))
            {
                var (next, density) = stepper.Cross(slab, begin, 1, work);
                work.Spend(25 * cells.Length);
                var excess = Excess(next, begin, floor);
                if (excess < 1)
                {
                    step = Math.Max(end - t < 0.5 * step ? step : 0, (end - t) * Math.Min(2, 0.85 / Math.Sqrt(Math.Sqrt(excess))));
                    Accept(slab, begin, next, density);
                    return null;
                }

                step = Math.Min(step, end - t) * (excess < 1e4 ? Math.Min(1.3, 1.3 / Math.Sqrt(Math.Sqrt(excess))) : 0.2);
            }

            step = Math.Min(step, 1.5 * (end - t));
        }

        return "the density changes too fast to follow, or a formula stops being a number";
    }

    /// <summary>The step's error over what is allowed. More is allowed deep in the tails, where ψ is large and smooth.</summary>
    private double Excess(Profile next, Profile begin, double floor)
    {
        double top = next.Psi.Max(), excess = 1e-9;
        for (var i = 0; i < next.Psi.Length; i++)
        {
            excess = Math.Max(excess, Math.Abs(stepper.Errors[i]) / (Tolerance * Math.Min(15, 1 + ((top - next.Psi[i]) / 30))));
        }

        foreach (var edge in (Window[])[lower, upper])
        {
            var node = edge.Outermost(next);
            excess = edge.Edge.Rim is null && next.Level(node) > Math.Max(floor + 6, begin.Level(node) + 1) ? Math.Max(excess, 4) : excess;
        }

        return excess;
    }

    private void Accept(Slab slab, Profile begin, Profile next, double density)
    {
        var now = Now with { Time = slab.To, Density = density, Survival = next.LogMass() };
        foreach (var (window, side) in ((Window, int)[])[(lower, -1), (upper, 1)])
        {
            window.Record(begin, next, slab.To - slab.From);
            var level = next.Level(window.Outermost(next));
            now = window.Edge.Rim is not { } rim ? now with { Leak = Math.Max(now.Leak, level) } : rim.Gap > 0 ? AtSingularity(now, rim, side, level) : now;
        }

        Decay = Math.Max(0, Now.Survival - now.Survival) / (slab.To - slab.From);
        (profile, Now, Cost) = (next, now, Cost + ((slab.Cells.Length + 20) * medium.Cost));
        Slabs.Add(slab);
        Sightings.Add(now);
    }

    /// <summary>Adds the effect of standing off from a singular point, which its dimension gives.</summary>
    private Sighting AtSingularity(Sighting now, Rim rim, int side, double level)
    {
        var (y, dimension) = (rim.At(now.Time).Y, medium.Dimension(rim, side, now.Time));
        var place = medium.Line.Place(Math.Abs(rim.X) < 1e-12 * Math.Abs(medium.Line.Start) ? 0 : rim.X);
        var plain = !rim.IsNamed && Math.Abs(dimension - 1) < 0.01 && medium.Chart.Scale(rim.X) > 1e-3 * medium.Chart.Scale(medium.Line.Start);
        if (!rim.Absorbs && (plain || !(dimension > 0.01)))
        {
            if (level > -60)
            {
                Notes.Add(Remarks.Undefined(place));
            }

            return now with { Spill = Math.Max(now.Spill, level) };
        }

        if (!rim.IsNamed && dimension < 1.99)
        {
            Notes.Add(Remarks.SingularEnd(place));
        }

        return now with { Error = Math.Max(now.Error, (3 - (1.5 * now.Survival)) * Math.Pow(rim.Gap / Math.Abs(y), rim.Absorbs ? Math.Min(2, 2 - dimension) : dimension)) };
    }
}
