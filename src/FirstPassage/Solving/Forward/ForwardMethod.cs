using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Solves a problem that depends on time by carrying the logarithm of the density forward. It is positive by
/// construction, and as accurate at 1e-300 as at the peak.
/// </summary>
internal sealed class ForwardMethod(Line line, double tolerance) : ILineMethod
{
    /// <summary>A curve for a plot has this many times.</summary>
    private const int CurveTimes = 2000;

    /// <summary>A curve serves again if the errors that refining would not lessen are under this share.</summary>
    private const double ReusableShare = 0.2;

    private readonly TransformedProcess process = new(line, new(tolerance));
    private readonly HashSet<Diagnostic> notes = [];
    private ExtrapolatedCurve? latest;
    private WholeDensity? whole;

    public IEnumerable<Diagnostic> Notes => notes;

    public IEnumerable<(double Time, double Log, double Error)> Atoms => new[] { latest, whole?.Curve }
        .SelectMany(curve => curve?.Arrivals.Atoms ?? [])
        .Where(atom => atom.Mass.Error < 1)
        .OrderBy(atom => atom.Mass.Error).DistinctBy(atom => atom.Time).OrderBy(atom => atom.Time)
        .Select(atom => (atom.Time, atom.Mass.Log, atom.Mass.Error));

    public LogValue[] Solve(double[] times, WorkBudget work) =>
        LineSolver.SolveApart(SolveTogether, times, tolerance, work);

    private LogValue[] SolveTogether(double[] times, WorkBudget work)
    {
        (CurveValue Density, CurveValue Survival, CurveValue Cumulative)[] values = [];
        IEnumerable<(double, CurveValue)> Wanted(ExtrapolatedCurve curve)
        {
            values = Values(curve, times);
            foreach (var (t, (density, survival, cumulative)) in times.Zip(values))
            {
                yield return (t, density);
                yield return (line.IsPartial ? double.PositiveInfinity : t, survival);
                yield return (t, cumulative);
            }
        }

        var pass = Converge(times, line.IsPartial, Wanted, work).Pass;
        if (times.Any(t => !pass.HasReached(t) && !IsOver(t)))
        {
            notes.Add(new(
                "solver-stopped",
                $"The solver could not go past {line.Time(pass.Now.Time)}, because {pass.Reason}. "
                + "Sample later times instead."));
        }

        return Array.ConvertAll(values, value => Join(value.Density, value.Survival, value.Cumulative));
    }

    public BinIntegrals Integrate(double[] edges, WorkBudget work)
    {
        CurveValue[] bins = [];
        IEnumerable<(double, CurveValue)> Wanted(ExtrapolatedCurve curve)
        {
            bins = [.. edges.Zip(edges.Skip(1), (low, high) => Bin(curve, low, high))];
            return edges.Skip(1).Zip(bins);
        }

        var curve = Converge([.. edges.Skip(1).Where(edge => edge > 0)], pastTheEnd: false, Wanted, work);
        List<double> nodes = [];
        curve.Arrivals.Visit(edges[0], edges[^1], 0, (t, _) => nodes.Add(t));

        // The spike after a jump has no top, so it is drawn from where it would show in a plot.
        var stride = (nodes.Count / CurveTimes) + 1;
        bool Shows(double t) => curve.StateAt(t).Age > Math.Min(t, edges[^1] - edges[0]) / CurveTimes;
        var drawn = nodes.Where((t, k) => k % stride == 0 && Shows(t));
        return new(
            Array.ConvertAll(bins, bin => bin.Log),
            Array.ConvertAll(bins, bin => bin.Error),
            [.. drawn.Select(t => (t, Join(curve.Density(t), curve.Survival(t), CurveValue.Unknown)))]);
    }

    public (double Low, double High) Span(double? depth, WorkBudget work) => WholeDensity.Span(process, depth, work);

    public PassageMoments Moments(WorkBudget work) => Whole(work).Moments();

    public (Complex Value, double Error) Characteristic(double frequency, WorkBudget work) =>
        Whole(work).Characteristic(frequency);

    public (double Log, double Error)[] ExitProbabilities(WorkBudget work)
    {
        var all = new (double Log, double Error)[line.Absorbers.Count()];
        foreach (var end in line.Absorbers)
        {
            // An exit that is too rare for the other's window is solved for itself.
            var side = end == line.Lower ? -1 : 1;
            var found = Whole(work).Probability(side);
            if (!(found.Error < tolerance) && all.Length > 1 && line.Exit != end.Exit && Whole(work).HasEnded)
            {
                var alone = new TransformedProcess(line with { Exit = end.Exit }, process.Resolution);
                found = found.OrBetter(new WholeDensity(alone, null, work.Fresh(work.Left)).Probability(side));
            }

            all[end.Exit] = found.Error < 1 ? (found.Log, found.Error) : (double.NaN, double.PositiveInfinity);
        }

        return all;
    }

    public Decay FinalDecay(WorkBudget work) => SettledHazard.Of(process, work);

    private WholeDensity Whole(WorkBudget work)
    {
        whole ??= new(process, latest, work);
        Note(whole.Curve.Pass);
        return whole;
    }

    private void Note(AdaptivePass pass)
    {
        notes.UnionWith(pass.Notes);
        if (pass.HasEnded)
        {
            notes.Add(new(
                "process-ends",
                $"The drift or the diffusion becomes infinite at {line.Time(process.FinalTime)}, so the process ends "
                + "there. Paths that have not arrived by then are taken never to arrive."));
        }
    }

    /// <summary>Whether the ends have met or the process has ended, so that no more paths arrive.</summary>
    private bool IsOver(double t) => t >= process.FinalTime * (1 - TimeSegment.SameTime) || process.IsClosedAt(t);

    /// <summary>
    /// A curve that has been refined for these values: the last one if it will do, or else a new one.
    /// </summary>
    private ExtrapolatedCurve Converge(
        double[] times,
        bool pastTheEnd,
        Func<ExtrapolatedCurve, IEnumerable<(double Time, CurveValue Value)>> wanted,
        WorkBudget work)
    {
        bool Serves(ExtrapolatedCurve? curve) =>
            curve is not null && wanted(curve).All(item => item.Value.Fixed < ReusableShare * tolerance);
        var curve = Serves(latest) ? latest : Serves(whole?.Curve) ? whole!.Curve : null;
        if (curve is null)
        {
            // Times after the end need all of the arrivals, and no depth of their own.
            double[] open = [.. times.TakeWhile(t => !IsOver(t))];
            var followed = open.Length > 0 ? open : [Math.Min(process.TimeScale, times[0]) / 100];
            var pass = DepthSearch.Run(process, followed, pastTheEnd || open.Length < times.Length, work);
            latest = curve = new(process, pass, work);
        }

        curve.Converge(() => wanted(curve), process.Resolution.Aim, work);
        Note(curve.Pass);
        return curve;
    }

    private CurveValue Bin(ExtrapolatedCurve curve, double low, double high)
    {
        var pass = curve.Pass;
        if (high == 0 || (IsOver(low) && low > 0))
        {
            return CurveValue.Zero;
        }

        var mass = curve.Arrivals.Mass(low, high);
        var during = pass.States.SkipWhile(state => state.Time <= low * (1 + TimeSegment.SameTime))
            .TakeWhile(state => state.Time <= curve.StateAt(high).Time);
        var isOutOfReach = double.IsNegativeInfinity(mass.Log) && pass.HasReached(high)
            && during.All(state => double.IsNegativeInfinity(state.Arrivals));
        return isOutOfReach ? mass
            : double.IsFinite(mass.Log) ? mass.Doubting(curve.Missed(low, high))
            : CurveValue.Unknown;
    }

    private (CurveValue Density, CurveValue Survival, CurveValue Cumulative)[] Values(
        ExtrapolatedCurve curve, double[] times)
    {
        var pass = curve.Pass;
        var values = new (CurveValue Density, CurveValue Survival, CurveValue Cumulative)[times.Length];
        var (masses, missed) = (new CurveValue[times.Length], new double[times.Length]);
        var (sum, doubt) = (CurveValue.Zero, double.NegativeInfinity);
        foreach (var (i, t) in times.Index())
        {
            var before = i == 0 ? 0 : times[i - 1];
            (masses[i], missed[i]) = (curve.Arrivals.Mass(before, t), curve.Missed(before, t));
            (sum, doubt) = (sum + masses[i], Math.Max(doubt, missed[i]));
            var isOver = IsOver(t);
            var survival = !isOver ? curve.Survival(t)
                : process.IsClosedAt(t) ? CurveValue.Zero
                : pass.HasEnded ? curve.Survival(pass.Now.Time).Doubting(pass.Remainder)
                : CurveValue.Unknown;
            var cumulative = sum.Doubting(doubt);
            values[i] = (
                isOver ? CurveValue.Zero : curve.Density(t),
                survival,
                line.IsPartial ? cumulative : cumulative.OrBetter(survival.Complement()));
        }

        // For one exit of two, the survival is the integral of the later density.
        sum = line.IsPartial ? curve.Arrivals.Mass(times[^1], double.PositiveInfinity) : sum;
        doubt = curve.Missed(times[^1], double.PositiveInfinity);
        for (var i = times.Length - 1; i >= 0 && line.IsPartial; i--)
        {
            values[i].Survival = IsOver(times[i]) ? CurveValue.Zero : sum.Doubting(doubt);
            (sum, doubt) = (sum + masses[i], Math.Max(doubt, missed[i]));
        }

        return values;
    }

    /// <summary>The three values with one error. The density is no worse for a probability that is left out.</summary>
    private LogValue Join(CurveValue density, CurveValue survival, CurveValue cumulative)
    {
        var isKnown = density.Error < double.PositiveInfinity;
        var error = isKnown ? density.Error : 0;
        var allowed = error <= tolerance ? tolerance : 3 * error;
        double Take(CurveValue value, bool isEssential)
        {
            var counts = value.Error <= allowed || (isEssential && value.Error < 1);
            error = counts ? Math.Max(error, value.Error) : error;
            return counts ? value.Log : double.NaN;
        }

        var logSurvival = Take(survival, isEssential: double.IsFinite(density.Log) && !line.IsPartial);
        var logCumulative = Take(cumulative, isEssential: false);
        return isKnown || !double.IsNaN(logSurvival)
            ? new(isKnown ? density.Log : double.NaN, logSurvival, error) { Cumulative = logCumulative }
            : LogValue.Unknown;
    }
}
