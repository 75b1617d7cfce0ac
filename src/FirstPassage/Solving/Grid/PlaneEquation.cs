using FirstPassage.Formulas;
using FirstPassage.Problems;
using MathNet.Numerics.Interpolation;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// The coefficients of the current, velocity × p − D ∇p, at one place. The velocity is the drift less ∇ · D.
/// </summary>
internal readonly record struct LocalTransport(PlanePoint Velocity, double Xx, double Xy, double Yy)
{
    public bool IsFinite => double.IsFinite(Velocity.X + Velocity.Y + Xx + Xy + Yy);

    /// <summary>D times a vector.</summary>
    public PlanePoint Conormal(PlanePoint normal) =>
        new((Xx * normal.X) + (Xy * normal.Y), (Xy * normal.X) + (Yy * normal.Y));
}

/// <summary>
/// The Fokker–Planck equation in a region that stays as it is. The signals, which are the parts of the formulas that
/// depend on time alone, are worked out once for each time.
/// </summary>
internal sealed class PlaneEquation
{
    // The frame's velocity is a difference over this share of a step, which leaves an error of about its square.
    private const double DifferenceShare = 1e-3;

    // A step stands for the signals if a cubic is this near to them, as a share of their range, at so many times.
    private const double Smooth = 0.02;
    private const int SamplesInStep = 60, SamplesInAll = 1000;

    // So many times show roughly how far the coefficients range.
    private const int SampleTimes = 7;

    // The drift is followed in steps of this share of the grid, for a few circuits, to see if it leads to its inner
    // part.
    private const double FlowStep = 0.03, InnerShare = 0.5;
    private const int FlowSteps = 300;

    // No march within the limit of work could stop at more.
    private const int MostBreaks = 5000;

    private readonly PlaneProcess process;
    private readonly MovingFrame? frame;
    private readonly Evaluator coefficients, signals, variations;
    private readonly Dictionary<double, double[]> frameAt = [];
    private readonly double[] lowest, highest;
    private double surveyed;

    public PlaneEquation(PlaneProcess process, PlaneRegion region, MovingFrame? frame)
    {
        (this.process, Region, this.frame) = (process, region, frame);
        var still = frame is null ? process : process.InVariables(frame.Map, frame.Velocity);
        var d = still.Diffusivity;
        Expr Divergence(Expr x, Expr y) => x.Derivative(Expr.Variable(0)) + y.Derivative(Expr.Variable(1));
        Expr[] formulas = [still.Drift[0] - Divergence(d[0], d[1]), still.Drift[1] - Divergence(d[1], d[2]), .. d];
        var timely = Signals(formulas);
        var parameters = timely.Index().ToDictionary(pair => pair.Item, pair => (frame?.Parameters ?? 0) + pair.Index);
        Expr? Hoisted(Expr node) => parameters.TryGetValue(node, out var k) ? Expr.Parameter(k) : null;
        formulas = Expr.Substitute(formulas, Hoisted);
        (coefficients, signals, Terms) = (new(formulas), new(timely), Expr.InOrder(formulas).Count);
        var all = Signals([.. process.Coefficients, .. process.Gaps]);
        (variations, DependsOnTime) = (new(all), all.Length > 0);
        (lowest, highest) = ([.. all.Select(_ => double.MaxValue)], [.. all.Select(_ => double.MinValue)]);
    }

    public PlaneRegion Region { get; }

    public bool DependsOnTime { get; }

    /// <summary>The number of operations in the coefficients.</summary>
    public int Terms { get; }

    /// <summary>
    /// Stands for the coefficients at the present time: where two are equal, so are the coefficients.
    /// </summary>
    public double[] Setting => coefficients.Parameters;

    /// <summary>Moves to a time within a step of this length, which is negative at the start of the step.</summary>
    public void SetTime(double time, double step)
    {
        if (frame is not null && !frameAt.ContainsKey(time))
        {
            frameAt[time] = frame.At(time, DifferenceShare * step);
        }

        coefficients.Parameters = [.. frame is null ? [] : frameAt[time], .. signals.Evaluate([], time)];
    }

    /// <summary>Something about the coefficients, at a few times up to the horizon of the survey.</summary>
    public IEnumerable<T> AtSampleTimes<T>(Func<T> look)
    {
        // Multiples of the golden ratio fall in step with no period.
        for (var k = 1; k <= (DependsOnTime ? SampleTimes : 1); k++)
        {
            var time = surveyed * (k * 0.618034 % 1);
            SetTime(time, time / SampleTimes);
            yield return look();
        }
    }

    /// <exception cref="UnsolvableException">A coefficient is not finite.</exception>
    public LocalTransport At(PlanePoint point) =>
        Unchecked(point) is var local && local.IsFinite
            ? local
            : throw (frame is null ? Undefined() : MovingFrame.CannotFollow());

    /// <summary>
    /// Whether paths that the drift takes over a face of the cut would come back, or else be absorbed.
    /// </summary>
    public bool CarriesBack(CurveNode[] face, PlaneBox bounds)
    {
        var inner = new PlaneBox(InnerShare * bounds.Low, InnerShare * bounds.High);
        return AtSampleTimes(() =>
        {
            var (point, normal) = face.MaxBy(node => At(node.Point).Velocity.Dot(node.Normal));
            var isBack = At(point).Velocity.Dot(normal) <= 0;
            for (var k = 0; k < FlowSteps && !isBack && double.IsFinite(point.Length); k++)
            {
                point += FlowStep * (Unchecked(point).Velocity / bounds.Size).Unit * bounds.Size;
                isBack = inner.Contains(point) || Region.BorderBefore(point) is { Kind: BorderKind.Absorber };
            }

            return isBack;
        }).All(isBack => isBack);
    }

    /// <summary>The last moments before the jumps and kinks in time, up to a horizon, in order.</summary>
    /// <exception cref="UnsolvableException">A boundary jumps.</exception>
    public IEnumerable<double> Breaks(double horizon)
    {
        var (items, complete) = TimeBreaks.Within(process.Coefficients, process.Gaps, [0, 0], 0, horizon, MostBreaks);
        foreach (var item in items)
        {
            yield return item.Before;
            if (item.BoundaryJumps)
            {
                throw MovingFrame.CannotFollow();
            }
        }

        if (complete < horizon)
        {
            yield return complete;
            throw new UnsolvableException(
                "The formulas break in time too often for the solver. Smooth them, or sample the problem instead.",
                "drift");
        }
    }

    /// <summary>Notes how far the signals range up to a time, which sets the size of a change that matters.</summary>
    public void SurveySignals(double horizon) => Sample(0, surveyed = horizon, DependsOnTime ? SamplesInAll : 0);

    /// <summary>Whether nothing happens between two times that the few times of one step could miss.</summary>
    public bool IsSmooth(double from, double to)
    {
        var samples = Sample(from, to, SamplesInStep + 1);
        for (var signal = 0; signal < lowest.Length; signal++)
        {
            double[] at = [0, SamplesInStep / 3, 2 * SamplesInStep / 3, SamplesInStep];
            var known = Array.ConvertAll(at, k => samples[(int)k][signal]);
            var cubic = NevillePolynomialInterpolation.InterpolateSorted(at, known);
            var allowed = (Smooth * (highest[signal] - lowest[signal])) + (1e-12 * Math.Abs(highest[signal]));
            if (samples.Where((sample, k) => Math.Abs(sample[signal] - cubic.Interpolate(k)) > allowed).Any())
            {
                return false;
            }
        }

        return true;
    }

    private static UnsolvableException Undefined() => new(
        "The drift or the diffusion is not finite at some place or time that the solver's grid covers. "
        + "Define both there, put a wall before that place with reflect, or sample the problem instead.",
        "drift");

    private static Expr[] Signals(Expr[] formulas) => [.. Expr.InOrder(formulas)
        .Where(node => node.DependsOnState || node.DependsOn(Expr.Parameter(0)))
        .SelectMany(node => node.Arguments)
        .Concat(formulas)
        .Where(node => node.DependsOnTime && !node.DependsOnState && !node.DependsOn(Expr.Parameter(0)))
        .Distinct()];

    private LocalTransport Unchecked(PlanePoint point)
    {
        Span<double> values = stackalloc double[5];
        coefficients.Evaluate([point.X, point.Y], 0, values);
        return new(new(values[0], values[1]), values[2], values[3], values[4]);
    }

    private double[][] Sample(double from, double to, int count)
    {
        var samples = new double[count][];
        for (var k = 0; k < count; k++)
        {
            samples[k] = variations.Evaluate([], double.Lerp(from, to, (k + 0.5) / count));
            for (var signal = 0; signal < lowest.Length; signal++)
            {
                lowest[signal] = double.MinNumber(lowest[signal], samples[k][signal]);
                highest[signal] = double.MaxNumber(highest[signal], samples[k][signal]);
            }
        }

        return samples;
    }
}
