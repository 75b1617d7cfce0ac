using FirstPassage.Estimation;
using FirstPassage.Numerics;
using FirstPassage.Problems;

namespace FirstPassage.Solving;

/// <summary>
/// Puts a user's questions to one method, each with the work that its solver allows, and gives the answers by the
/// problem's own clock and in log₁₀.
/// </summary>
internal sealed class SolverSession
{
    /// <summary>Tighter than the first, rounding rules. Looser than the second, nothing more is saved.</summary>
    private const double Tightest = 1e-7, Loosest = 0.1;

    /// <summary>A range and the moments each get this share of the work, since nobody may need them.</summary>
    private const double SideShare = 0.25;

    /// <summary>
    /// Log-odds rest on two probabilities and on interpolation, so they may err this many tolerances.
    /// </summary>
    private const double OddsLeeway = 3;

    private static readonly double Ln10 = Math.Log(10);

    private readonly Problem problem;
    private readonly int? exit;
    private readonly IDensitySolver solver;
    private readonly CancellationToken cancellation;
    private (double Low, double High)? bulk;
    private PassageMoments? moments;

    private SolverSession(Problem problem, int? exit, double? accuracy, CancellationToken cancellation)
    {
        (this.problem, this.exit, this.cancellation) = (problem, exit, cancellation);
        solver = DensitySolvers.Required(problem, exit);
        Accuracy = accuracy ?? solver.DefaultAccuracy;
        if (Accuracy is not (>= Tightest and <= Loosest))
        {
            throw new InputException(
                $"accuracy = {Words.Number(Accuracy)} cannot be used. Give an error in log10 from 1e-7 to 0.1.",
                "accuracy");
        }

        Method = solver.MethodFor(problem, exit, Tolerance);
    }

    public IDensityMethod Method { get; }

    public double Accuracy { get; }

    private double Tolerance => Accuracy * Ln10;

    private bool IsPartial => exit is not null && problem.Absorbers.Length > 1;

    /// <summary>Answers a question, and reports a solver that gives up as bad input.</summary>
    public static T Ask<T>(
        Problem problem, int? exit, double? accuracy, Func<SolverSession, T> question, CancellationToken cancellation)
    {
        try
        {
            return question(new(problem, exit, accuracy, cancellation));
        }
        catch (UnsolvableException refusal)
        {
            throw new InputException(refusal.Message, refusal.Key, refusal);
        }
        catch (WorkLimitException limit)
        {
            throw new InputException(
                "The solver reached its limit of work before it had any answer. Sample the problem instead.",
                "accuracy",
                limit);
        }
    }

    /// <summary>A rounded range, which does not pass the end of a table of time.</summary>
    public static TimeRange Tidy(Problem problem, (double Low, double High) span)
    {
        var range = RangeFinder.Tidy(problem.StartTime, span.Low, span.High);
        return TableLimits.EndOfTime(problem) is var (end, _) && end < range.High ? range with { High = end } : range;
    }

    public WorkBudget Work(double share = 1) => new(share * solver.FullWork, cancellation);

    public TimeRange Span(double? depth)
    {
        try
        {
            return Tidy(problem, depth is null ? Bulk() : Method.Span(depth, Work(SideShare)));
        }
        catch (WorkLimitException)
        {
            throw new UnsolvableException(
                "The solver could not find a range of times within its limit of work. Give a range.",
                depth is null ? "range" : "depth");
        }
    }

    public SolutionPoint[] Points(IReadOnlyList<double> times)
    {
        double[] elapsed = [.. times.Select(t => t - problem.StartTime).Where(t => t > 0).Order().Distinct()];
        var values = elapsed.Length > 0 ? Method.Solve(elapsed, Work()) : [];
        return [.. times.Select(t => t - problem.StartTime > 0
            ? Point(t, values[Array.BinarySearch(elapsed, t - problem.StartTime)])
            : new(t, null, IsPartial ? Moments().Log10Probability : 0, 0) { Accuracy = Accuracy })];
    }

    public SolutionBin[] Bins(double[] edges)
    {
        var elapsed = Array.ConvertAll(edges, edge => Math.Max(0, edge - problem.StartTime));
        var found = elapsed[^1] > 0 ? Method.Integrate(elapsed, Work()) : null;
        return [.. Enumerable.Range(0, edges.Length - 1).Select(i =>
        {
            var (log, error) = found is null ? (double.NegativeInfinity, 0) : (found.Logs[i], found.Errors[i]);
            error = error < 1 && !double.IsNaN(log) ? error : double.PositiveInfinity;
            var logAverage = log - Math.Log(edges[i + 1] - edges[i]);
            double? average = double.IsFinite(log + error) ? logAverage / Ln10 : null;
            return new SolutionBin(edges[i], edges[i + 1], average, error, error <= Tolerance);
        })];
    }

    public PassageMoments Moments()
    {
        moments ??= Method.Moments(Work(SideShare));
        return moments with { Mean = moments.Mean + problem.StartTime };
    }

    /// <summary>ln of the probability of each exit, and its error.</summary>
    public (double Log, double Error)[] Exits()
    {
        var count = problem.Absorbers.Length;
        return count > 1 && Method is ILongTimeMethod whole
            ? whole.ExitProbabilities(Work(SideShare))
            : [.. Enumerable.Range(0, count).Select(k => count == 1 || k == exit ? Total() : (double.NaN, 0))];
    }

    public Probability? Probability(double log, double error) =>
        double.IsFinite(log) ? new(Math.Min(0, log) / Ln10, error, error <= Tolerance) : null;

    public SolutionAtom[] Atoms() => [.. Method.Atoms
        .Select(atom => new SolutionAtom(problem.StartTime + atom.Time, Probability(atom.Log, atom.Error)!))];

    public SolutionQuantile[] Quantiles(IReadOnlyList<double> shares) =>
        [.. shares.Zip(Invert([.. shares]), (share, found) =>
        {
            double? time = double.IsFinite(found.OddsError) ? problem.StartTime + found.Time : null;
            return new SolutionQuantile(share, time, found.TimeError, found.OddsError <= OddsLeeway * Tolerance);
        })];

    /// <summary>The times of uniform shares. A tail lighter than the tolerance may be put at the table's end.</summary>
    public double[] Draws(double[] shares)
    {
        var found = Invert(shares);
        bool Serves(int i) =>
            Math.Min(shares[i], 1 - shares[i]) * Math.Min(1, found[i].OddsError) <= OddsLeeway * Tolerance;
        return Enumerable.Range(0, shares.Length).All(i => double.IsFinite(found[i].Time) && Serves(i))
            ? Array.ConvertAll(found, draw => problem.StartTime + draw.Time)
            : throw new InputException(
                $"The solver cannot draw passage times, because {WhyNoQuantile()}. Sample the problem instead.",
                "quantiles");
    }

    /// <summary>The cause of a missing quantile, as a clause.</summary>
    public string WhyNoQuantile() => Moments().Log10Probability is not null
        ? "it could not find the cumulative probability that far into the tail"
        : $"it could not tell how many paths arrive in all: {Moments().Obstacle ?? "the tail is too slow to follow"}";

    private (double Log, double Error) Total() => (Moments().Log10Probability * Ln10 ?? double.NaN, Moments().Error);

    private (double Time, double OddsError, double TimeError)[] Invert(double[] shares)
    {
        var total = Total();
        if (shares.Length == 0 || double.IsNaN(total.Log))
        {
            return Array.ConvertAll(shares, _ => (double.NaN, double.PositiveInfinity, double.PositiveInfinity));
        }

        var allArrive = !IsPartial && !Moments().IsDefective;
        var work = Work(2);
        LogValue[] Solve(double[] times) =>
            work.Left > 0 ? Method.Solve(times, work.Part(0.5)) : Array.ConvertAll(times, _ => LogValue.Unknown);
        var table = new InverseCumulative(Solve, allArrive ? (0, 0) : total, allArrive || IsPartial, Tolerance);
        return table.Times(shares, Bulk(), [.. Method.Atoms.Select(atom => atom.Time)]);
    }

    private (double Low, double High) Bulk() => bulk ??= Method.Span(null, Work(SideShare));

    private SolutionPoint Point(double time, LogValue value)
    {
        // A number that may be out by a factor of several is worse than none.
        var known = value.Error < double.MaxNumber(1, 1e-3 * Math.Abs(value.Density));
        double? Log10(double log) => known && double.IsFinite(log) ? log / Ln10 : null;
        var error = known && !double.IsNaN(value.Density) ? value.Error / Ln10 : double.PositiveInfinity;
        return new(time, Log10(value.Density), Log10(Math.Min(0, value.Survival)), error)
        {
            Log10Cumulative = Log10(Math.Min(0, value.Cumulative)),
            Accuracy = Accuracy,
        };
    }
}
