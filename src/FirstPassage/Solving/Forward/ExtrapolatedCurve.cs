using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The density and the survival over an adaptive pass's segments, extrapolated from ever finer passes.
/// </summary>
internal sealed class ExtrapolatedCurve
{
    /// <summary>Cells and steps are halved at most this often, by when rounding rules.</summary>
    private const int MostLevels = 6;

    /// <summary>How often the segments may be split, which starts the passes afresh, and into how many parts.</summary>
    private const int MostSplits = 2, MostParts = 5;

    /// <summary>A split ends segments on at most this many of the times that interpolate badly.</summary>
    private const int MostStops = 600;

    /// <summary>The transform is good to about 1e-10, which shifts the times by this share.</summary>
    private const double TransformError = 3e-10;

    /// <summary>The start's Gaussian leaves an error that no pass shows, under this share of the tolerance.</summary>
    private const double StartError = 0.005;

    private readonly TransformedProcess process;
    private TimeSegment[] segments = [];
    private CoarseState[] states = [];
    private NodeSeries survival = null!, spared = null!;
    private ArrivalCurve[] curves = [];

    /// <summary>For each segment, the level of the last pass that crossed it. It never rises with time.</summary>
    private int[] levels = [];

    private int splits;

    /// <summary>Makes the passes that give the first estimate of the error, as far as the work allows.</summary>
    public ExtrapolatedCurve(TransformedProcess process, AdaptivePass pass, WorkBudget work)
    {
        (this.process, Pass) = (process, pass);
        Reset([.. pass.Segments], [.. pass.States]);
        foreach (var (i, end) in pass.Ends.Index())
        {
            Add(i, end);
        }

        Complete(work);
    }

    public AdaptivePass Pass { get; }

    /// <summary>The arrivals that count.</summary>
    public ArrivalCurve Arrivals => curves[0];

    /// <summary>The arrivals by the absorber on one side, −1 or 1, whether it counts or not.</summary>
    public ArrivalCurve ArrivalsAt(int side) => curves[curves.Length == 1 ? 0 : side < 0 ? 1 : 2];

    /// <summary>The adaptive pass's state at the end of the segment that holds a time, or of the last.</summary>
    public CoarseState StateAt(double t) => states[Math.Min(Arrivals.Index(t), states.Length - 1)];

    /// <summary>ln of a bound on the probability of the arrivals between two times that the curve lacks.</summary>
    public double Missed(double from, double to)
    {
        var missed = Math.Max(MissedAt(from), Pass.HasReached(to) ? double.NegativeInfinity : Pass.Remainder);
        var last = Math.Min(Arrivals.Index(to), states.Length - 1);
        for (var i = Arrivals.Index(from); i <= last; i++)
        {
            missed = Math.Max(missed, states[i].Missed);
        }

        return missed;
    }

    /// <summary>ln f. At a break it is the limit from before.</summary>
    public CurveValue Density(double t)
    {
        var i = Arrivals.Index(t);
        if (i < states.Length && double.IsNegativeInfinity(states[i].Arrivals))
        {
            return CurveValue.Zero;
        }

        var value = Read(Arrivals.Density, i, t);
        return double.IsFinite(value.Log)
            ? value.Doubting(MissedAt(t) - Math.Log(states[i].Age))
            : CurveValue.Unknown;
    }

    /// <summary>ln of the probability of not having left by any exit. At a jump, the atom has left.</summary>
    public CurveValue Survival(double t)
    {
        var i = Arrivals.Index(t);
        var jumps = i + 1 < segments.Length && segments[i + 1].Restart is not null && IsEnd(i, t);
        var value = jumps ? spared[i + 1] : Read(survival, i, t);
        return double.IsFinite(value.Log) ? value.Doubting(MissedAt(t)) : CurveValue.Unknown;
    }

    /// <summary>Refines until some values are within an aim, nothing more helps, or the work runs out.</summary>
    /// <param name="wanted">Works the values out, each with the last time that it rests on.</param>
    /// <param name="aim">A relative error.</param>
    /// <param name="work">The limit of work.</param>
    public void Converge(Func<IEnumerable<(double Time, CurveValue Value)>> wanted, double aim, WorkBudget work)
    {
        while (true)
        {
            var open = wanted().Where(item => item.Value.Error > aim && item.Value.Fixed < 1).ToList();
            double[] between = [.. open.Where(item => item.Value.NeedsSegments).Select(item => item.Time)];
            var counts = open.Where(item => item.Value.NeedsCells).Select(item => Reach(item.Time)).Distinct();
            var improves = (between.Length > 0 && Split(between, aim, work))
                || counts.OrderDescending().Any(count => Refine(count, work));
            if (!improves)
            {
                return;
            }
        }
    }

    /// <summary>The bound on the paths not followed. Where it falls, it does so with the survival.</summary>
    private double MissedAt(double t)
    {
        var i = Math.Min(Arrivals.Index(t), states.Length - 1);
        var (earlier, later) = (states[Math.Max(0, i - 1)].Missed, states[i].Missed);
        return earlier > later ? double.MinNumber(earlier, later + Read(survival, i, t).Log - survival[i].Log) : later;
    }

    private bool IsEnd(int i, double t) => segments[i].To <= t * (1 + TimeSegment.SameTime);

    /// <summary>The number of segments that a value at this time rests on.</summary>
    private int Reach(double t) => Math.Min(segments.Length, Arrivals.Index(t) + NodeSeries.Stencil);

    private CurveValue Read(NodeSeries series, int i, double t)
    {
        if (i == segments.Length || !(IsEnd(i, t) || series.Spans(i)))
        {
            return CurveValue.Unknown;
        }

        // A shift in time shows where the curve is steep.
        var value = IsEnd(i, t) ? series[i] : series.At(i, t);
        var slope = i > 0 ? Math.Abs(series[i].Log - series[i - 1].Log) / (segments[i].To - segments[i].From) : 0;
        var shift = states[i].Lag + (process.Transform.Unit.IsConstant ? 0 : TransformError * t);
        var hidden = StartError * process.Resolution.Tolerance;
        return value with { Fixed = states[i].Error + hidden + (double.IsFinite(slope) ? slope * shift : 0) };
    }

    private void Reset(TimeSegment[] newSegments, CoarseState[] newStates)
    {
        (segments, states, levels) = (newSegments, newStates, Array.ConvertAll(newSegments, _ => -1));
        survival = new(segments, states, process.IsRough, isCurrent: false);
        spared = new(segments, states, process.IsRough, isCurrent: false);
        var hasTwoExits = process.Lower is { Absorbs: true } && process.Upper is { Absorbs: true };
        (bool, bool)[] sets = hasTwoExits ? [process.Counted, (true, false), (false, true)] : [process.Counted];
        curves = Array.ConvertAll(sets, ends => new ArrivalCurve(segments, states, process, ends));
    }

    private void Add(int i, SegmentEnd end)
    {
        var level = ++levels[i];
        survival.Add(i, end.Survival, level);
        if (segments[i].Restart is not null)
        {
            spared.Add(i, end.Spared, level);
        }

        foreach (var curve in curves)
        {
            curve.Add(i, end, level);
        }
    }

    private void Complete(WorkBudget work)
    {
        while (levels[^1] < Richardson.LeastMeshes - 1 && Refine(segments.Length, work))
        {
            // Each pass halves the cells and the steps.
        }
    }

    private double Cost(IEnumerable<TimeSegment> some, int level) =>
        some.Sum(segment => AdaptivePass.CostOf(segment, level, process));

    /// <summary>Takes the last of the first so many segments one level further, if the work left allows.</summary>
    private bool Refine(int count, WorkBudget work)
    {
        var level = levels[count - 1] + 1;
        if (level > MostLevels || Cost(segments.Take(count), level) > work.Left)
        {
            return false;
        }

        var stepper = new RodasStepper(process);
        SegmentEnd? end = null;
        for (var i = 0; i < count; i++)
        {
            var segment = segments[i];
            work.Spend(segment.Restart is null ? 0 : AdaptivePass.CostOf(segment, level, process));
            LogProfile Begin() => end!.Profile!.Onto(segment.Lower, segment.Upper, segment.Cells, level);
            end = segment.Restart?.Cross(segment, end?.Profile, level)
                ?? stepper.Cross(segment, Begin(), end!.Survival, 1 << level, work);
            if (double.IsNaN(end.Survival))
            {
                // The coarser pass stands from here on, and no finer one may join its series.
                Array.Fill(levels, MostLevels, i, levels.Length - i);
                break;
            }

            if (levels[i] == level - 1)
            {
                Add(i, end);
            }
        }

        survival.ForgetInterpolants();
        Array.ForEach(curves, curve => curve.Density.ForgetInterpolants());
        return true;
    }

    /// <summary>Cuts the segments that interpolate badly into parts, and on the given times.</summary>
    private bool Split(double[] times, double aim, WorkBudget work)
    {
        var stops = times.Distinct().Count() <= MostStops ? times.Distinct().ToLookup(Arrivals.Index) : null;
        double[] Cuts(int i)
        {
            var (from, to) = (segments[i].From, segments[i].To);
            var middle = Arrivals.Density.Spans(i) ? Arrivals.Density.At(i, (from + to) / 2) : CurveValue.Zero;
            var matters = middle.Log + Math.Log(states[i].Age) > states[i].Missed - Math.Log(aim);

            // The estimate is of sixth order, and aims at a tenth of what is allowed.
            var parts = matters && middle.OfInterpolation > aim / 5
                ? (int)Math.Min(MostParts, Math.Ceiling(Math.Pow(10 * middle.OfInterpolation / aim, 1.0 / 6)))
                : 1;
            double[] own = [.. (stops?[i] ?? []).Where(t => segments[i].Restart is null && !IsEnd(i, t))];
            var even = Enumerable.Range(1, parts - 1).Select(k => double.Lerp(from, to, k / (double)parts));
            var apart = (to - from) / (10 * parts);
            return [.. even.Where(t => own.All(stop => Math.Abs(stop - t) > apart)).Concat(own).Order()];
        }

        if (splits++ >= MostSplits)
        {
            return false;
        }

        var parts = Enumerable.Range(0, segments.Length)
            .SelectMany(i => segments[i].Split(Cuts(i)).Select(segment => (Segment: segment, State: states[i])))
            .ToArray();
        var cost = Enumerable.Range(0, levels[^1] + 1).Sum(level => Cost(parts.Select(part => part.Segment), level));
        if (parts.Length == segments.Length || cost > work.Left)
        {
            return false;
        }

        Reset([.. parts.Select(part => part.Segment)], [.. parts.Select(part => part.State)]);
        Complete(work);
        return true;
    }
}
