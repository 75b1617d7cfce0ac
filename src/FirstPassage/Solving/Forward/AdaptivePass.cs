using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>The rough state at the end of a segment.</summary>
/// <param name="Time">When.</param>
/// <param name="Density">ln f; −∞ while no absorber that counts is inside the window.</param>
/// <param name="Survival">ln of the probability of not having left by any exit.</param>
/// <param name="Leak">ln of a bound on the probability of the paths that were outside the window so far.</param>
/// <param name="Spill">The same for paths that met a wall which stands in for something unknown.</param>
/// <param name="Error">The relative error from standing off a singular point.</param>
internal readonly record struct CoarseState(double Time, double Density, double Survival, double Leak, double Spill, double Error);

/// <summary>Solves once on the coarsest grids, choosing windows, cells and steps as it goes. Finer passes then repeat its segments.</summary>
internal sealed class AdaptivePass
{
    private const double Tolerance = 2e-3, LeastDepth = 40;

    private readonly TransformedProcess process;
    private readonly Func<double, double> floors;
    private readonly RodasStepper stepper;
    private readonly EdgeTracker lower, upper;
    private LogProfile profile;
    private double step;

    /// <summary>Begins well before the given time. The floor is a function of time, and the window always reaches 40 below its peak.</summary>
    public AdaptivePass(TransformedProcess process, Func<double, double> floors, double before)
    {
        (this.process, this.floors, stepper) = (process, floors, new(process));
        Initial = InitialCondition.Of(process, Math.Max(LeastDepth, -floors(0)), before);
        (profile, step) = (Initial.Profile(0), 0.2 * Initial.Time);
        (lower, upper) = (new(process, -1, Initial.Lower), new(process, 1, Initial.Upper));
        Now = new(Initial.Time, double.NegativeInfinity, 0, double.NegativeInfinity, double.NegativeInfinity, 0);
    }

    public InitialCondition Initial { get; }

    public List<TimeSegment> Segments { get; } = [];

    /// <summary>One for each segment.</summary>
    public List<CoarseState> States { get; } = [];

    public CoarseState Now { get; private set; }

    /// <summary>Why it cannot go on, once it cannot.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Whether the survivors may all be outside the window, so that there is no point in going on.</summary>
    public bool IsBlind => Now.Survival < Now.Leak;

    /// <summary>Why it went no further, if it was meant to.</summary>
    public string Reason => Obstacle ?? (IsBlind ? "the density falls below its reach" : "its limit of work was reached");

    /// <summary>The rate at which the survival fell in the last segment.</summary>
    public double Decay { get; private set; }

    public HashSet<Diagnostic> Notes { get; } = [];

    /// <summary>The work of repeating the segments once on these grids.</summary>
    public double Cost { get; private set; }

    public bool HasReached(double time) => time <= Now.Time * (1 + (100 * TimeSegment.Instant));

    /// <summary>Adds one segment, which ends at the given time or before it. False if there is an <see cref="Obstacle"/>.</summary>
    public bool Advance(double until, WorkBudget work)
    {
        Obstacle ??= TryAdvance(until, work);
        return Obstacle is null;
    }

    private string? TryAdvance(double until, WorkBudget work)
    {
        var (t, inside) = (Now.Time, Now.Time * (1 + TimeSegment.Instant));
        var peak = Enumerable.Range(0, profile.Grid.Count).Max(profile.Level);
        double Floor(double after) => Math.Min(floors(t), peak - LeastDepth - (Decay * after));
        var floor = Floor(0);
        if (!lower.Place(profile, floor, inside) || !upper.Place(profile, floor, inside))
        {
            return "a boundary jumps, or moves to where the formulas give out";
        }

        if (CellSpacing.Of(process, profile, lower.Edge, upper.Edge, inside, lower.Kept && upper.Kept && Segments.Count > 0) is not { } cells)
        {
            return "the density has layers too thin to follow, as when the noise dies out";
        }

        var begin = profile.Onto(lower.Edge, upper.Edge, cells, 0);
        if (process.NoiseJump([.. begin.Grid.Faces.Select(face => begin.Low + (face * begin.Width))], inside) is { } jump)
        {
            return $"the diffusion jumps at {process.Line.Place(jump)}, which the solver can follow only in a problem that does not depend on time";
        }

        // Once paths arrive, segments stay short enough to interpolate the density between their ends.
        step = Math.Min(step, t * (begin.Grid.LowerAbsorbs || begin.Grid.UpperAbsorbs ? 0.15 : 0.6));
        for (; step > 50 * TimeSegment.Instant * t; step *= 0.6)
        {
            var (end, breaks) = TimeResolution.NextEnd(process, t, until - t <= 1.05 * step ? until : t + Math.Min(step, (until - t) / 2));
            var segment = new TimeSegment(t, end, lower.Over(end - t, Floor(end - t)), upper.Over(end - t, Floor(end - t)), cells) { Breaks = breaks };
            var stretch = (segment.At(segment.Upper, segment.Inside(end)).Y - segment.At(segment.Lower, segment.Inside(end)).Y) / begin.Width;
            work.Spend(100 * process.Cost);
            if (stretch is > 0.75 and < 1.4 && lower.Clears(segment, segment.Lower) && upper.Clears(segment, segment.Upper) && TimeResolution.IsSmooth(process, segment, begin))
            {
                var (next, density) = stepper.Cross(segment, begin, 1, work);
                work.Spend(25 * cells.Length);
                var excess = Excess(next, begin, floor);
                if (excess < 1)
                {
                    step = Math.Max(end - t < 0.5 * step ? step : 0, (end - t) * Math.Min(2, 0.85 / Math.Sqrt(Math.Sqrt(excess))));
                    Accept(segment, begin, next, density);
                    return null;
                }

                step = Math.Min(step, end - t) * (excess < 1e4 ? Math.Min(1.3, 1.3 / Math.Sqrt(Math.Sqrt(excess))) : 0.2);
            }

            step = Math.Min(step, 1.5 * (end - t));
        }

        return "the density changes too fast to follow, or a formula stops being a number";
    }

    /// <summary>The step's error over what is allowed. More is allowed deep in the tails, where ψ is large and smooth.</summary>
    private double Excess(LogProfile next, LogProfile begin, double floor)
    {
        double top = next.Psi.Max(), excess = 1e-9;
        for (var i = 0; i < next.Psi.Length; i++)
        {
            excess = Math.Max(excess, Math.Abs(stepper.Errors[i]) / (Tolerance * Math.Min(15, 1 + ((top - next.Psi[i]) / 30))));
        }

        foreach (var edge in (EdgeTracker[])[lower, upper])
        {
            var node = edge.Outermost(next);
            excess = edge.Edge.Boundary is null && next.Level(node) > Math.Max(floor + 6, begin.Level(node) + 1) ? Math.Max(excess, 4) : excess;
        }

        return excess;
    }

    private void Accept(TimeSegment segment, LogProfile begin, LogProfile next, double density)
    {
        var now = Now with { Time = segment.To, Density = density, Survival = next.LogMass() };
        foreach (var (window, side) in ((EdgeTracker, int)[])[(lower, -1), (upper, 1)])
        {
            window.Record(begin, next, segment.To - segment.From);
            var level = next.Level(window.Outermost(next));
            now = window.Edge.Boundary is not { } boundary ? now with { Leak = Math.Max(now.Leak, level) } : boundary.Gap > 0 ? AtSingularity(now, boundary, side, level) : now;
        }

        Decay = Math.Max(0, Now.Survival - now.Survival) / (segment.To - segment.From);
        (profile, Now, Cost) = (next, now, Cost + ((segment.Cells.Length + 20) * process.Cost));
        Segments.Add(segment);
        States.Add(now);
    }

    /// <summary>Adds the effect of standing off from a singular point, which its dimension gives.</summary>
    private CoarseState AtSingularity(CoarseState now, DomainBoundary boundary, int side, double level)
    {
        var (y, dimension) = (boundary.At(now.Time).Y, process.Dimension(boundary, side, now.Time));
        var place = process.Line.Place(Math.Abs(boundary.X) < 1e-12 * Math.Abs(process.Line.Start) ? 0 : boundary.X);
        var plain = !boundary.IsNamed && Math.Abs(dimension - 1) < 0.01 && process.Transform.Scale(boundary.X) > 1e-3 * process.Transform.Scale(process.Line.Start);
        if (!boundary.Absorbs && (plain || !(dimension > 0.01)))
        {
            if (level > -60)
            {
                Notes.Add(SolverWarnings.Undefined(place));
            }

            return now with { Spill = Math.Max(now.Spill, level) };
        }

        if (!boundary.IsNamed && dimension < 1.99)
        {
            Notes.Add(SolverWarnings.SingularEnd(place));
        }

        return now with { Error = Math.Max(now.Error, (3 - (1.5 * now.Survival)) * Math.Pow(boundary.Gap / Math.Abs(y), boundary.Absorbs ? Math.Min(2, 2 - dimension) : dimension)) };
    }
}
