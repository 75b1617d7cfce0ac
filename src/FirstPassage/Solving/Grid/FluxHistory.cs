using MathNet.Numerics.Interpolation;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// What a step gave. The arrays have an entry for each outflow. The exits come first. Then comes what crossed the cut
/// but would have come back, which is dropped, and lastly what is lost for good, which counts as surviving.
/// </summary>
/// <param name="Step">The step.</param>
/// <param name="Flux">The flux at its end.</param>
/// <param name="Passed">The probability that passed during it.</param>
/// <param name="PassedError">The embedded method's difference from that.</param>
/// <param name="Inside">The probability on the grid at its end.</param>
/// <param name="Gross">The same with every cell counted as positive.</param>
internal sealed record StepOutcome(
    GridStep Step, double[] Flux, double[] Passed, double[] PassedError, double Inside, double Gross)
{
    public const int CutOutflows = 2;

    /// <summary>The rate at which the probability on the grid leaves it.</summary>
    public double Hazard => Flux.Sum() / Inside;

    /// <summary>One exit's entry, or the sum for all exits.</summary>
    public static double Of(double[] entries, int? exit) =>
        exit is not null || entries.Length == 1 + CutOutflows ? entries[exit ?? 0] : entries[..^CutOutflows].Sum();
}

/// <summary>
/// The outcome of one march, as functions of time. Values are natural logarithms, and NaN where not known.
/// </summary>
internal sealed record FluxHistory
{
    // Six points match the order of the steps, with some to spare.
    private const int PointsOnEachSide = 3;

    // Points this much closer together than the step in question would magnify their errors.
    private const double Crowded = 6;

    public List<StepOutcome> Steps { get; } = [];

    /// <summary>For each step, the probability lost over the cut by its end.</summary>
    public List<double> Lost { get; } = [];

    /// <summary>How the density goes on after the last step; null if that is not known.</summary>
    public DensityTail? Tail { get; set; }

    public double End => Steps.Count > 0 ? Steps[^1].Step.End : 0;

    /// <summary>The rate at which the probability fell in the last step.</summary>
    public double LastDecay =>
        Steps is [.., var before, var last] ? Math.Abs(Math.Log(before.Gross / last.Gross)) / last.Step.Length : 0;

    public void Add(StepOutcome outcome)
    {
        Steps.Add(outcome);
        Lost.Add(Lost.LastOrDefault() + outcome.Passed[^1]);
    }

    /// <summary>Whether a time is after the last step, by more than rounding.</summary>
    public bool IsPast(double time) => time > End * (1 + 1e-12);

    /// <summary>The number of the step that holds a time, or of the last.</summary>
    public int StepAt(double time)
    {
        var (low, high) = (-1, Steps.Count - 1);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = Steps[middle].Step.End < time ? (middle, high) : (low, middle);
        }

        return high;
    }

    /// <summary>The steps that overlap a span, each with the share of it that does.</summary>
    public IEnumerable<(int Number, double Share)> Overlap(double from, double to)
    {
        for (var (n, last) = (StepAt(from), StepAt(to)); n <= last; n++)
        {
            var step = Steps[n].Step;
            var outside = Math.Max(0, from - step.Start) + Math.Max(0, step.End - to);
            if (outside < step.Length)
            {
                yield return (n, 1 - (outside / step.Length));
            }
        }
    }

    public double Density(double time, int? exit) => IsTooEarly(time) ? double.NaN
        : !IsPast(time) ? Math.Log(Flux(time, exit))
        : Tail is { IsExponential: true } tail
            ? Math.Log(StepOutcome.Of(Steps[^1].Flux, exit)) - (tail.Rate * (time - End))
        : double.NaN;

    /// <summary>The probability of being on the grid, or of having been lost over the cut.</summary>
    public double Survival(double time)
    {
        if (!IsPast(time))
        {
            return IsTooEarly(time) ? double.NaN : Math.Log(Interpolate(time, n => Steps[n].Inside + Lost[n]));
        }

        return Tail is not { IsExponential: true } ? double.NaN
            : LostBy(time) == 0 ? Inside(time)
            : Math.Log(Math.Exp(Inside(time)) + LostBy(time));
    }

    public double Inside(double time) => IsPast(time)
        ? Math.Log(Steps[^1].Inside) - ((Tail?.Rate ?? double.NaN) * (time - End))
        : Math.Log(Interpolate(time, n => Steps[n].Inside));

    /// <summary>The probability lost over the cut by about a time. It is no logarithm.</summary>
    public double LostBy(double time) => IsPast(time) && Tail is { IsExponential: true } tail
        ? Lost[^1] + (Steps[^1].Flux[^1] * Math.Exp(tail.LogIntegral(0, time - End)))
        : Lost[StepAt(time)];

    /// <summary>The probability of arriving between two times, of which the second may be infinite.</summary>
    public double Probability(double from, double to, int? exit)
    {
        var sum = 0.0;
        foreach (var (n, share) in Overlap(from, to))
        {
            var step = Steps[n].Step;
            sum += share == 1
                ? StepOutcome.Of(Steps[n].Passed, exit)
                : Gauss.Integrate(time => Flux(time, exit), Math.Max(from, step.Start), Math.Min(to, step.End));
        }

        if (!IsPast(to))
        {
            return IsTooEarly(to) ? double.NaN : Math.Log(sum);
        }

        var flux = StepOutcome.Of(Steps[^1].Flux, exit);
        return Tail is not { } tail || (!tail.IsExponential && (double.IsFinite(to) || IsPast(from))) ? double.NaN
            : sum == 0 ? Math.Log(flux) + tail.LogIntegral(Math.Max(0, from - End), to - End)
            : Math.Log(sum + (flux * Math.Exp(tail.LogIntegral(0, to - End))));
    }

    /// <summary>
    /// The integral over all time of the density times a power of the time from a centre. It is no logarithm.
    /// </summary>
    public double Moment(int power, double centre, int? exit)
    {
        var sum = 0.0;
        foreach (var (step, _, passed, _, _, _) in Steps)
        {
            // The probability of the step is known better than its spread within the step.
            double weights = 0, weighted = 0;
            for (var k = 0; k < Gauss.Nodes.Length; k++)
            {
                var time = step.End - (step.Length * (1 + Gauss.Nodes[k]) / 2);
                var weight = Gauss.Weights[k] * Math.Max(Math.Abs(Flux(time, exit)), 1e-300);
                (weights, weighted) = (weights + weight, weighted + (weight * Math.Pow(time - centre, power)));
            }

            sum += StepOutcome.Of(passed, exit) * weighted / weights;
        }

        var later = Tail?.Moment(power, End - centre) ?? double.NaN;
        return double.IsInfinity(later) ? later : sum + (StepOutcome.Of(Steps[^1].Flux, exit) * later);
    }

    // The first two steps span a rise that no polynomial follows, and the checks would all extrapolate it alike.
    private bool IsTooEarly(double time) => StepAt(time) < 2;

    private double Flux(double time, int? exit) => Interpolate(time, n => StepOutcome.Of(Steps[n].Flux, exit));

    /// <summary>
    /// A polynomial through the ends of the nearest steps between two breaks, in the logarithm if it can be.
    /// </summary>
    private double Interpolate(double time, Func<int, double> valueAt)
    {
        var step = StepAt(time);
        var (first, last) = (Steps[step].Step.Restarts ? step : step - 1, step);
        var isPositive = valueAt(first) > 0 && valueAt(last) > 0;
        bool CanJoin(int later, int added) =>
            later < Steps.Count && Steps[later].Step is { Restarts: false } joining
            && Crowded * joining.Length > Steps[step].Step.Length && (!isPositive || valueAt(added) > 0);
        for (var grew = true; grew && last - first + 1 < 2 * PointsOnEachSide;)
        {
            var (later, earlier) = (CanJoin(last + 1, last + 1), CanJoin(first, first - 1));
            (first, last, grew) = (earlier ? first - 1 : first, later ? last + 1 : last, earlier || later);
        }

        int[] points = [.. Enumerable.Range(first, last - first + 1)];
        var curve = NevillePolynomialInterpolation.InterpolateSorted(
            Array.ConvertAll(points, n => Steps[n].Step.End),
            Array.ConvertAll(points, n => isPositive ? Math.Log(valueAt(n)) : valueAt(n)));
        return isPositive ? Math.Exp(curve.Interpolate(time)) : curve.Interpolate(time);
    }
}
