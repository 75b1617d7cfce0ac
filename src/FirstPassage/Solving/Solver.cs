using System.Numerics;
using FirstPassage.Numerics;
using FirstPassage.Solving;
using FirstPassage.Solving.Laplace;

namespace FirstPassage;

/// <summary>Finds the first-passage density of a one-dimensional problem without sampling, and estimates its own error.</summary>
public static class Solver
{
    /// <summary>The error in log₁₀ above which a point is marked and a warning is given.</summary>
    public const double Accuracy = 1e-4;

    internal const int MostPoles = 1000;

    /// <summary>The work for a range, about a second. A range is a convenience, and a user can give one instead.</summary>
    private const double SpanWork = 1e8;

    private static readonly double Ln10 = Math.Log(10);

    /// <summary>The density and the survival at the given times.</summary>
    /// <param name="problem">A problem in one variable.</param>
    /// <param name="times">Finite times, in any order.</param>
    /// <param name="exit">With two absorbers, 0 for the density of leaving by the lower and 1 for the upper. The default is either.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem has several variables or no noise, or a time or the exit is invalid.</exception>
    public static Solution Solve(Problem problem, IReadOnlyList<double> times, int? exit = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(times);
        if (!times.All(double.IsFinite))
        {
            throw new InputException("A time to solve at is not a finite number. Give finite times.", "at");
        }

        return Ask(problem, exit, (method, fullWork) =>
        {
            var work = new WorkBudget(fullWork, cancellationToken);
            double[] elapsed = [.. times.Select(t => t - problem.StartTime).Where(t => t > 0).Distinct().Order()];
            var values = elapsed.Length > 0 ? method.Solve(elapsed, work) : [];
            var allCount = exit is null || problem.Absorbers.Length == 1;
            var atStart = new Lazy<double?>(() => allCount ? 0 : method.Moments(work.Fresh(fullWork)).Log10Probability);
            SolutionPoint[] points = [.. times.Select(t => t - problem.StartTime > 0
                ? Point(t, values[Array.BinarySearch(elapsed, t - problem.StartTime)])
                : new(t, null, atStart.Value, 0))];
            return new Solution(points, [.. method.Notes, .. Shortfall(points)]);
        });
    }

    /// <summary>The mean, variance, skewness and excess kurtosis of the passage time, and the probability of arriving.</summary>
    /// <inheritdoc cref="Solve" path="/param"/>
    /// <exception cref="InputException">The problem has several variables or no noise, or the exit is invalid.</exception>
    public static PassageMoments Moments(Problem problem, int? exit = null, CancellationToken cancellationToken = default)
    {
        return Ask(problem, exit, (method, fullWork) =>
        {
            var moments = method.Moments(new(fullWork / 4, cancellationToken));
            return moments with { Mean = moments.Mean + problem.StartTime, Warnings = [.. method.Notes, .. moments.Warnings] };
        });
    }

    /// <summary>The slowest terms of the density as a sum of exponentials.</summary>
    /// <param name="problem">A problem in one variable that does not depend on time.</param>
    /// <param name="count">How many, from 1 to 1000.</param>
    /// <param name="exit">With two absorbers, 0 for the lower and 1 for the upper. The default is either.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem has several variables, has no noise or depends on time, or the count or the exit is invalid.</exception>
    public static PoleSeries Poles(Problem problem, int count, int? exit = null, CancellationToken cancellationToken = default)
    {
        if (count is < 1 or > MostPoles)
        {
            throw new InputException($"The number of poles is {count}. Ask for 1 to {MostPoles}.", "poles");
        }

        var ((found, continuous), notes) = Ask(problem, exit, (method, fullWork) => method is LaplaceMethod laplace
            ? (laplace.Poles(count, new(fullWork, cancellationToken)), method.Notes)
            : throw new InputException(
                problem.Dimension > 1
                    ? "Poles are found in one variable only. Leave them out, and ask for the rate."
                    : "A problem that depends on time has no poles. Leave them out.",
                "poles"));
        List<Diagnostic> warnings = [.. notes];
        if (found.Length < count)
        {
            warnings.Add(new("fewer-poles", continuous
                ? $"Of the {count} poles asked for, {found.Length} exist. The other rates of decay form a continuum, or are too small for a number. A wall, set with reflect, makes them discrete."
                : $"Only {found.Length} of {count} poles were found within the limit of work. Ask for fewer."));
        }

        if (found.Where(pole => !(pole.Error < 1e-6)).ToArray() is { Length: > 0 } weak)
        {
            warnings.Add(new("inaccurate-poles", $"{weak.Length} of the poles or their residues have relative errors of up to {Words.Rough(weak.Max(pole => pole.Error))}."));
        }

        return new([.. found.Select(pole => new Pole(pole.Rate, pole.Sign, pole.LogResidue / Ln10, pole.Error))], warnings);
    }

    /// <summary>E[exp(iωT)] over the paths that arrive, with an estimate of its absolute error.</summary>
    /// <param name="problem">A problem in one variable.</param>
    /// <param name="frequencies">Finite values of ω.</param>
    /// <param name="exit">With two absorbers, 0 for the lower and 1 for the upper. The default is either.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem has several variables or no noise, or a frequency or the exit is invalid.</exception>
    public static IReadOnlyList<CharacteristicValue> CharacteristicFunction(
        Problem problem, IReadOnlyList<double> frequencies, int? exit = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(frequencies);
        if (!frequencies.All(double.IsFinite))
        {
            throw new InputException("A frequency is not a finite number. Give finite frequencies.", "frequencies");
        }

        return Ask(problem, exit, (method, fullWork) => frequencies.Select(frequency =>
        {
            var transform = method as ICharacteristicMethod ?? throw new InputException(
                "The characteristic function is found in one variable only. Leave the frequencies out.", "frequencies");
            var (value, error) = transform.Characteristic(Math.Abs(frequency), new(fullWork, cancellationToken));
            var phase = Complex.FromPolarCoordinates(1, frequency * problem.StartTime);
            return new CharacteristicValue(frequency, phase * (frequency < 0 ? Complex.Conjugate(value) : value), error);
        }).ToArray());
    }

    /// <summary>
    /// A quick, rough and tidy range: from where the density rises out of 1e-4 of its peak to where it is 10^−depth.
    /// With no depth it ends at 1e-10 of the peak, or sooner in a slow tail.
    /// </summary>
    /// <exception cref="InputException">The problem cannot be solved, or the depth is out of reach.</exception>
    internal static TimeRange Span(Problem problem, double? depth = null, int? exit = null, CancellationToken cancellationToken = default)
    {
        try
        {
            return Ask(problem, exit, (method, fullWork) => TidySpan(problem, method, depth, new(fullWork / 4, cancellationToken)));
        }
        catch (WorkLimitException)
        {
            throw new InputException("The solver could not find a range of times within its limit of work. Give a range.", depth is null ? "range" : "depth");
        }
    }

    /// <summary>The same range for a caller that can do without it: null where no solver finds it quickly.</summary>
    internal static TimeRange? TrySpan(Problem problem, double? depth, int? exit, CancellationToken cancellation) =>
        DensitySolvers.Attempt(problem, exit, solver =>
        {
            var method = solver.MethodFor(problem, exit, solver.DefaultAccuracy * Ln10);
            return Tuple.Create(TidySpan(problem, method, depth, new(SpanWork, cancellation)));
        })?.Item1;

    private static TimeRange TidySpan(Problem problem, IDensityMethod method, double? depth, WorkBudget work)
    {
        var (low, high) = method.Span(depth, work);
        return RangeFinder.Tidy(problem.StartTime, low, high);
    }

    /// <summary>Puts a question to the method for a problem, with the work that its solver allows.</summary>
    private static T Ask<T>(Problem problem, int? exit, Func<IDensityMethod, double, T> question)
    {
        var solver = DensitySolvers.Required(problem, exit);
        try
        {
            return question(solver.MethodFor(problem, exit, solver.DefaultAccuracy * Ln10), solver.FullWork);
        }
        catch (UnsolvableException refusal)
        {
            throw new InputException(refusal.Message, refusal.Key, refusal);
        }
    }

    private static SolutionPoint Point(double time, LogValue value)
    {
        // A number that may be out by a factor of several is worse than none.
        var known = value.Error < Math.Max(1, 1e-3 * Math.Abs(value.Density));
        double? Log10(double log) => known && double.IsFinite(log) ? log / Ln10 : null;
        return new(time, Log10(value.Density), Log10(Math.Min(0, value.Survival)), known ? value.Error / Ln10 : double.PositiveInfinity);
    }

    private static IEnumerable<Diagnostic> Shortfall(SolutionPoint[] points)
    {
        static string Where(SolutionPoint[] some) => some.Length == 1
            ? $"At t = {Words.Number(some[0].Time)}"
            : $"At {some.Length} times from t = {Words.Number(some.Min(point => point.Time))} to {Words.Number(some.Max(point => point.Time))}";

        if (Array.FindAll(points, point => !point.Reliable && double.IsFinite(point.Error)) is { Length: > 0 } weak)
        {
            yield return new("inaccurate", $"{Where(weak)} the error in log10 is up to {Words.Rough(weak.Max(point => point.Error))}, above the 1e-4 aimed at. Each point gives its own error.");
        }

        if (Array.FindAll(points, point => !double.IsFinite(point.Error)) is { Length: > 0 } lost)
        {
            yield return new("unsolved", $"{Where(lost)} the solver could not find the density, so none is given. Ask for times nearer the bulk, or sample the problem instead.");
        }
    }
}
