using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Solves once on the coarsest grids, choosing windows, cells and steps as it goes. Finer passes repeat its segments.
/// </summary>
internal sealed class AdaptivePass
{
    /// <summary>
    /// The window always reaches this far below its peak, which is past the rounding of the survival.
    /// </summary>
    private const double LeastDepth = 40;

    /// <summary>The first step and the longest, as shares of the age. A Gaussian keeps its shape over either.</summary>
    private const double FirstStep = 0.2, LongestStep = 0.6;

    /// <summary>The window may narrow or widen by these factors in a step, which its cells can stand.</summary>
    private const double LeastStretch = 0.75, MostStretch = 1.4;

    /// <summary>After a break, a step is taken in this many parts that are even in the root of the time.</summary>
    private const int PartsAfterBreak = 5;

    /// <summary>The pass ends this share of the final time short of it, while steps are still above rounding.</summary>
    private const double FinalGap = 2e-9;

    /// <summary>The scheme may lose this share of what the absorbers take, or of all paths over the age.</summary>
    private const double MostSpurious = 0.02;

    /// <summary>The work of a segment apart from its cells, in cells.</summary>
    private const int Overhead = 20;

    private readonly TransformedProcess process;
    private readonly Func<double, double> floors;
    private readonly double[] asked;
    private readonly RodasStepper stepper;
    private readonly WindowOmissions omissions;
    private EdgeTracker lower = null!, upper = null!;
    private LogProfile profile = null!;
    private double step, lastBreak, firstAfterBreak;

    /// <param name="process">The problem.</param>
    /// <param name="floors">The level at which the window may end, as a function of time.</param>
    /// <param name="asked">Rising times at which answers will be wanted.</param>
    public AdaptivePass(TransformedProcess process, Func<double, double> floors, double[] asked)
    {
        (this.process, this.floors, this.asked, stepper) = (process, floors, asked, new(process));
        omissions = new(process);
        var (floor, before) = (Math.Min(-LeastDepth, floors(0)), TimeToAnswer(0, process.TimeScale));
        Now = new(0, 0, double.NegativeInfinity, 0);
        var law = process.Line.Law;
        Restart(law is null ? PointStart.Segment(process, -floor, before) : RandomStart(law, floor, before));
    }

    public List<TimeSegment> Segments { get; } = [];

    /// <summary>One for each segment.</summary>
    public List<SegmentEnd> Ends { get; } = [];

    /// <summary>One for each segment.</summary>
    public List<CoarseState> States { get; } = [];

    public CoarseState Now { get; private set; }

    /// <summary>Why it cannot go on, once it cannot.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Whether the survivors may all be outside the window, so that there is no point in going on.</summary>
    public bool IsBlind => Now.Survival < Now.Leak || double.IsNegativeInfinity(Now.Survival);

    /// <summary>Whether it has got to the final time of the process.</summary>
    public bool HasEnded => HasReached(process.FinalTime * (1 - FinalGap));

    /// <summary>ln of a bound on the probability of arriving later than it has got.</summary>
    public double Remainder => Math.Max(
        Now.Leak,
        HasEnded ? Math.Min(Now.Survival, Now.Density + Math.Log(10 * FinalGap * Now.Time)) : Now.Survival);

    /// <summary>Why it went no further, if it was meant to.</summary>
    public string Reason => IsBlind ? "the density falls below its reach" : Obstacle ?? "its limit of work was reached";

    /// <summary>The rate at which the survival fell in the last segment.</summary>
    public double Decay { get; private set; }

    public IEnumerable<Diagnostic> Notes => omissions.Notes;

    /// <summary>The work of repeating the segments once on these grids.</summary>
    public double Cost { get; private set; }

    private double Origin => Segments[^1].Origin;

    private double JustAfter => Now.Time * (1 + TimeSegment.Instant);

    /// <summary>The work of one pass over a segment, with its cells and steps halved so many times.</summary>
    public static double CostOf(TimeSegment segment, int level, TransformedProcess process)
    {
        // A restart integrates over tens of places for each node.
        var steps = segment.Restart is LayerRestart ? 50 : (1 << level) + 1;
        return ((segment.Cells.Length << level) + Overhead) * steps * process.Cost;
    }

    public bool HasReached(double time) => time <= Now.Time * (1 + (100 * TimeSegment.Instant));

    /// <summary>Adds a segment that ends at the given time or before. False at an <see cref="Obstacle"/>.</summary>
    public bool Advance(double until, WorkBudget work)
    {
        if (Obstacle is null && !CrossJump())
        {
            var (tableEnd, cause) = process.TableEnd ?? (double.PositiveInfinity, "");
            var last = Math.Min(tableEnd, process.FinalTime * (1 - FinalGap));
            Obstacle = HasEnded ? "the process ends"
                : HasReached(tableEnd) ? cause
                : TryStep(Math.Min(until, last), work);
        }

        return Obstacle is null;
    }

    /// <summary>Goes through the jump that a boundary makes just now; false if none does.</summary>
    public bool CrossJump()
    {
        if (Obstacle is not null || !(lower.HasJumped(profile, JustAfter) || upper.HasJumped(profile, JustAfter)))
        {
            return false;
        }

        // The steps have followed the bulk. A tail changes faster in proportion to its depth.
        var floor = Math.Min(floors(Now.Time), profile.Level(profile.Top) - LeastDepth);
        var bulkTime = TimeToAnswer(Now.Time, step / process.Resolution.StepShare);
        var within = bulkTime * LeastDepth / Math.Max(-floor, LeastDepth);
        WindowEdge?[] edges = [lower.Edge, upper.Edge];
        var segment = LayerRestart.Segment(process, SharpDensity.Of(profile), edges, Now.Time, within, floor);
        if (segment is null)
        {
            Obstacle = "a boundary jumps to where the formulas give out";
        }
        else
        {
            Restart(segment);
        }

        return true;
    }

    /// <summary>The time from one time to the next that is asked for or has a break, up to a limit.</summary>
    private double TimeToAnswer(double from, double most)
    {
        var at = Array.BinarySearch(asked, from * (1 + TimeSegment.SameTime));
        var next = at < 0 ? ~at : at + 1;
        var nextAsked = next < asked.Length ? asked[next] : double.MaxValue;
        var end = Math.Min(Math.Min(from + most, process.FinalTime), nextAsked);
        return (process.Breaks.Next(from, end) ?? end) - from;
    }

    private TimeSegment RandomStart(StartDensity law, double floor, double before)
    {
        var (density, lowerFades, upperFades) = SharpDensity.Of(law, process.Transform, floor);
        WindowEdge?[] edges = [lowerFades ? new(null, density.Low) : null, upperFades ? new(null, density.High) : null];
        Now = Now with { Leak = floor };
        return LayerRestart.Segment(process, density, edges, 0, before, floor) ?? throw new UnsolvableException(
            "The law of the start is too sharp for the solver to follow. Smooth it, or sample the problem instead.",
            "start");
    }

    private void Restart(TimeSegment segment)
    {
        var end = segment.Restart!.Cross(segment, profile, 0);
        (lower, upper) = (new(process, -1, segment.Lower), new(process, 1, segment.Upper));
        (step, lastBreak, Decay) = (FirstStep * (segment.To - segment.From), segment.From, 0);
        Now = Now with { Lag = Now.Lag + segment.Restart.Lag };
        Accept(segment, end);
        Obstacle = end.Profile is null ? "no path is left" : null;
    }

    private string? TryStep(double until, WorkBudget work)
    {
        var (t, peak) = (Now.Time, profile.Peak());
        double Floor(double after) => Math.Min(floors(t), peak - LeastDepth - (Decay * after));
        if (!lower.Place(profile, Floor(0), JustAfter) || !upper.Place(profile, Floor(0), JustAfter))
        {
            return "a boundary moves to where the formulas give out";
        }

        var edgesKept = lower.Kept && upper.Kept && Segments.Count > 1;
        if (CellSpacing.Of(process, profile, lower.Edge, upper.Edge, JustAfter, edgesKept) is not { } cells)
        {
            return "the density has layers too thin to follow, as when the noise dies out";
        }

        var begin = profile.Onto(lower.Edge, upper.Edge, cells, 0);
        if (process.NoiseJump(begin, JustAfter) is { } jump)
        {
            return $"the diffusion jumps at {process.Line.Place(jump)}, "
                + "which the solver can follow only in a problem that does not depend on time";
        }

        var arriving = begin.Grid.LowerAbsorbs || begin.Grid.UpperAbsorbs;
        step = Math.Min(step, Now.Age * (arriving ? process.Resolution.StepShare : LongestStep));
        for (; step > 50 * TimeSegment.Instant * t; step *= 0.6)
        {
            var (end, breaks) = NextEnd(until);
            var (low, high) = (lower.Over(end - t, Floor(end - t)), upper.Over(end - t, Floor(end - t)));
            var segment = new TimeSegment(t, end, low, high, cells)
            {
                Origin = Origin,
                LastBreak = lastBreak,
            };
            work.Spend(100 * process.Cost);
            if (Suits(segment, begin))
            {
                var next = stepper.Cross(segment, begin, Now.Survival, 1, work);
                work.Spend(25 * cells.Length);

                // The error is of fourth order. A step that was cut short says nothing against a longer one.
                var excess = Excess(next.Profile!, begin, Floor(0));
                var factor = 1 / Math.Sqrt(Math.Sqrt(excess));
                if (excess < 1)
                {
                    step = Math.Max(end - t < 0.5 * step ? step : 0, (end - t) * Math.Min(2, 0.85 * factor));
                    if (Leaks(next, end - t))
                    {
                        segment = segment with { Conserves = true };
                        next = stepper.Cross(segment, begin, Now.Survival, 1, work);
                    }

                    lower.Record(begin, next.Profile!, end - t);
                    upper.Record(begin, next.Profile!, end - t);
                    Decay = Math.Max(0, Now.Survival - next.Survival) / (end - t);
                    lastBreak = breaks ? end : lastBreak;
                    Accept(segment, next);
                    return null;
                }

                step = Math.Min(step, end - t) * (excess < 1e4 ? Math.Min(1.3, 1.3 * factor) : 0.2);
            }

            step = Math.Min(step, 1.5 * (end - t));
        }

        return "the density changes too fast to follow, or a formula stops being a number";
    }

    /// <summary>Where the next step ends, and whether on a break. No sliver is left before a break or a stop.</summary>
    private (double End, bool Breaks) NextEnd(double until)
    {
        var (t, length) = (Now.Time, step);
        var nextBreak = process.Breaks.Next(t, Math.Min(until, t + (2 * step)));
        var stop = nextBreak ?? until;
        if (lastBreak > Origin)
        {
            var whole = Math.Min(step, stop - t);
            var first = Math.Max(whole / (PartsAfterBreak * PartsAfterBreak), 10 * TimeSegment.SameTime * t);
            firstAfterBreak = t == lastBreak ? first : firstAfterBreak;
            var root = Math.Sqrt(t - lastBreak);
            var next = root + Math.Max(Math.Sqrt(firstAfterBreak), root / PartsAfterBreak);
            length = Math.Min(step, (next - root) * (next + root));
        }

        var reachesStop = stop - t <= 1.05 * length;
        return reachesStop ? (stop, nextBreak is not null) : (t + Math.Min(length, (stop - t) / 2), false);
    }

    /// <summary>
    /// Whether a step's loss of probability differs from what the absorbers took by enough to matter.
    /// </summary>
    private bool Leaks(SegmentEnd next, double length)
    {
        double before = Ends[^1].Currents.Over((true, true)) - Now.Survival;
        var taken = length * RodasStepper.LogarithmicMean(before, next.Currents.Over((true, true)) - next.Survival);
        var spurious = Math.Abs(Now.Survival - next.Survival - taken);
        return spurious > MostSpurious * taken && spurious * Now.Age / length > process.Resolution.Tolerance;
    }

    private bool Suits(TimeSegment segment, LogProfile begin)
    {
        var stretch = (segment.EndOf(segment.Upper) - segment.EndOf(segment.Lower)) / begin.Width;
        return stretch is > LeastStretch and < MostStretch
            && lower.Clears(segment, segment.Lower) && upper.Clears(segment, segment.Upper)
            && TimeResolution.IsSmooth(process, segment, begin);
    }

    /// <summary>The step's error over what is allowed.</summary>
    private double Excess(LogProfile next, LogProfile begin, double floor)
    {
        // More is allowed deep in the tails, where ψ is large and smooth: once more for every 30 e-folds, up to 100.
        double top = next.Psi[next.Top], excess = 1e-9, allowed = process.Resolution.StepError;
        for (var i = 0; i < next.Psi.Length; i++)
        {
            var leeway = Math.Min(100, 1 + ((top - next.Psi[i]) / 30));
            excess = Math.Max(excess, Math.Abs(stepper.Errors[i]) / (allowed * leeway));
        }

        // A step also fails if the density has run up against an edge that should have moved.
        bool IsOverrun(EdgeTracker tracker) => tracker.Edge.Boundary is null
            && next.Level(tracker.Outermost(next)) > Math.Max(floor + 6, begin.Level(tracker.Outermost(next)) + 1);
        return IsOverrun(lower) || IsOverrun(upper) ? Math.Max(excess, 4) : excess;
    }

    private void Accept(TimeSegment segment, SegmentEnd end)
    {
        var (age, density) = (segment.To - segment.Origin, end.Currents.Over(process.Counted));
        Now = Now with { Time = segment.To, Age = age, Density = density, Survival = end.Survival };
        Now = Now with { Arrivals = density + Math.Log(age) };
        if (end.Profile is not null)
        {
            profile = end.Profile;
            Now = omissions.AddTo(Now, segment, profile, lower, upper);
        }

        Cost += CostOf(segment, 0, process) / 2;
        Segments.Add(segment);
        Ends.Add(end with { Profile = null });
        States.Add(Now);
    }
}
