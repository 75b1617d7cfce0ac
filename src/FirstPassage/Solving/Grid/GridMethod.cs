using FirstPassage.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>Turns the questions of a request into targets for the grid, and their values into answers.</summary>
internal sealed class GridMethod(PlaneProcess process, int? exit, double tolerance) : IDensityMethod, ILongTimeMethod
{
    // The error in ln f that is good enough to choose a range by.
    private const double Rough = 0.3;

    // So many times stand for a range, and a range is chosen again so many times at most.
    private const int RangeTimes = 8, RangeRounds = 4;

    // The points of the curve that is drawn beside bins.
    private const int CurveTimes = 200;

    // A moment whose error is over this many tolerances is not given.
    private const double MomentLeeway = 10;

    private readonly GridSession session = new(process, tolerance);

    public IEnumerable<Diagnostic> Notes => [];

    public LogValue[] Solve(double[] times, WorkBudget work)
    {
        session.Seek(PointTargets(times), Until(times[^1]), times[0], tolerance, work);
        if (exit is not null)
        {
            var later = new MarchGoal(times[^1], MarchExtent.Lifetime, exit);
            session.Seek([.. times.Select(Survival)], later, times[0], tolerance, Aside(work));
        }

        return Array.ConvertAll(times, ValueAt);
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        GridTarget[] bins = [.. edges.Zip(edges.Skip(1), (from, to) => new ProbabilityTarget(from, to, exit))];
        var times = Array.FindAll(edges, edge => edge > 0);
        session.Seek(bins[^Math.Min(bins.Length, times.Length)..], Until(edges[^1]), times[0], tolerance, work);
        var empty = new GridValue(double.NegativeInfinity, 0, 0, 0);
        GridValue[] values = [.. bins.Select((bin, i) => edges[i + 1] > 0 ? session.Best(bin) : empty)];
        var parts = (CurveTimes / bins.Length) + 1;
        var shares = Enumerable.Range(0, parts).Select(k => k / (double)parts);
        var curve = edges.Zip(edges.Skip(1))
            .SelectMany(bin => shares.Select(share => double.Lerp(bin.First, bin.Second, share)))
            .Append(edges[^1])
            .Where(time => time > 0)
            .Select(time => (Time: time, Density: session.Best(new DensityTarget(time, exit))))
            .Select(point => (point.Time, new LogValue(point.Density.Value, double.NaN, point.Density.Error)));
        return new([.. values.Select(value => value.Value)], [.. values.Select(value => value.Error)], [.. curve]);
    }

    public (double Low, double High) Span(double? depth, WorkBudget work)
    {
        var trial = session.Lifetime(work);
        var (low, high) = trial.Arrives ? (trial.Early, trial.Late) : (1, 1);
        if (trial.Amplification > 1 && !session.DependsOnTime)
        {
            // The wait is longer than the trial paths tell.
            var mean = new MomentTarget(1, exit);
            session.Seek([mean], new(0, MarchExtent.Lifetime, exit), low, Rough, work);
            high = double.MaxNumber(high, Math.Exp(session.Best(mean).Value));
        }

        var bulk = trial.Amplification > 1 ? high : Math.Sqrt(low * high);
        var width = Math.Max(high - low, bulk / 1000) / 4;
        for (var round = 0; round < RangeRounds; round++)
        {
            var ratio = Math.Pow(high / low, 1.0 / RangeTimes);
            double[] times = [.. Enumerable.Range(0, RangeTimes + 1).Select(k => low * Math.Pow(ratio, k))];
            session.Seek([.. times.Select(time => new DensityTarget(time, exit))], Until(high), low, Rough, work);
            if (session.Estimates is not [.., var estimate])
            {
                RangeFinder.Check(double.NaN, depth);
                break;
            }

            var found = RangeFinder.Find(time => Extended(estimate.Richer, time, high), bulk, width, depth);
            var (earliest, latest) = (low - (Rough * Math.Min(low, width)), high + (Rough * (high - low) / 3));
            var isKnown = found.Low > earliest && found.High < latest;
            (low, high) = found;
            if (isKnown)
            {
                break;
            }
        }

        return (low, high);
    }

    public PassageMoments Moments(WorkBudget work)
    {
        SeekLifetime(work);
        var probability = session.Best(new ProbabilityTarget(0, double.PositiveInfinity, exit));
        GridValue[] all = [.. Enumerable.Range(1, 4).Select(order => session.Best(new MomentTarget(order, exit)))];
        bool IsFound(GridValue moment) => double.IsFinite(moment.Value) && moment.Error < MomentLeeway * tolerance;
        var found = all.TakeWhile(IsFound).ToArray();
        double Value(int order) => order <= found.Length ? found[order - 1].Value : double.NaN;
        var variance = Math.Exp(Value(2) - (2 * Value(1)));
        var third = Math.Sinh(Value(3)) * Math.Pow(variance, 1.5);
        var fourth = Math.Sinh(Value(4)) * variance * variance;

        // The mean is their unit.
        double[] cumulants = [found.Length > 0 ? 1 : double.NaN, variance, third, fourth];
        var isKnown = probability.Error < MomentLeeway * tolerance;
        var error = found.Append(isKnown ? probability : default).Max(value => value.Error);
        var isInfinite = found.Length < 4 && all[found.Length] is { Value: double.PositiveInfinity, Error: 0 };

        // A probability that is 1 within its error is no sign of paths that never arrive.
        var allArrive = exit is null && -probability.Value < probability.Error;
        var logProbability = !isKnown ? double.NaN : allArrive ? 0 : probability.Value;
        var missing = isInfinite ? null : "the grid could not follow the tail far enough within its limit of work";
        return PassageMoments.From(
            cumulants, Math.Exp(Value(1)), logProbability, error, exit is not null, missing, accuracy: tolerance);
    }

    public (double Log, double Error)[] ExitProbabilities(WorkBudget work)
    {
        SeekLifetime(work);
        var shares = Shares().Select(session.Best);
        return [.. shares.Select(share => (share.Error < 1 ? Math.Min(0, share.Value) : double.NaN, share.Error))];
    }

    public Decay FinalDecay(WorkBudget work)
    {
        if (session.DependsOnTime)
        {
            return Decay.NotFound("the problem depends on time");
        }

        SeekLifetime(work);
        var settled = new MarchGoal(0, MarchExtent.FinalDecay, exit);
        session.Seek([new RateTarget()], settled, double.PositiveInfinity, tolerance, Aside(work));
        var rate = session.Best(new RateTarget());
        return rate.Error > MomentLeeway * tolerance ? Decay.NotFound("the decay did not settle on the grid")
            : double.IsFinite(rate.Value) ? new(rate.Value, rate.Error)
            : Decay.Absent("the density falls as a power of the time");
    }

    /// <summary>A share of the work for what was not asked for in its own right.</summary>
    private static WorkBudget Aside(WorkBudget work) => work.Part(0.25);

    /// <summary>ln of the density, which after a time is continued in a straight line.</summary>
    private double Extended(FluxHistory history, double time, double known)
    {
        const double Back = 0.95;
        double At(double when) => history.Density(when, exit);
        return time <= known || history.Tail is { IsExponential: true } ? At(time)
            : At(known) + (Math.Min(0, At(known) - At(Back * known)) * (time - known) / ((1 - Back) * known));
    }

    private MarchGoal Until(double time) => new(time, MarchExtent.Nothing, exit);

    private GridTarget Survival(double time) =>
        exit is null ? new SurvivalTarget(time) : new ProbabilityTarget(time, double.PositiveInfinity, exit);

    private GridTarget[] PointTargets(double[] times) =>
    [
        .. times.Select(time => new DensityTarget(time, exit)),
        .. exit is null ? times.Select(Survival) : [],
    ];

    private IEnumerable<GridTarget> Shares() => process.Absorbers.Length == 1
        ? [new ProbabilityTarget(0, double.PositiveInfinity, null)]
        : process.Absorbers.Select((_, k) => new ProbabilityTarget(0, double.PositiveInfinity, k));

    private void SeekLifetime(WorkBudget work)
    {
        GridTarget[] targets = [.. Enumerable.Range(1, 4).Select(order => new MomentTarget(order, exit)), .. Shares()];
        session.Seek(targets, new(0, MarchExtent.Lifetime, exit), double.PositiveInfinity, tolerance, work);
    }

    // A density is no worse for a survival or a cumulative probability that is less accurate, so those are left out.
    private LogValue ValueAt(double time)
    {
        var density = session.Best(new DensityTarget(time, exit));
        var (survival, cumulative) = (session.Best(Survival(time)), session.Best(new ProbabilityTarget(0, time, exit)));
        GridValue Kept(GridValue value) =>
            value.Error <= Math.Max(tolerance, density.Error) ? value : new(double.NaN, 0, 0, 0);
        var error = Math.Max(density.Error, Math.Max(Kept(survival).Error, Kept(cumulative).Error));
        return new(density.Value, Kept(survival).Value, error) { Cumulative = Math.Min(0, Kept(cumulative).Value) };
    }
}
