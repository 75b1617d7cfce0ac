using System.Numerics;
using FirstPassage.Estimation;
using FirstPassage.Solving;
using FirstPassage.Solving.Laplace;

namespace FirstPassage;

/// <summary>
/// Finds the first-passage density of a problem in one or two variables without sampling, and estimates its own error.
/// </summary>
public static class Solver
{
    /// <summary>The error in log₁₀ that is aimed at by default in one variable.</summary>
    public const double Accuracy = 1e-4;

    internal const int MostPoles = 1000;

    /// <summary>The work for a range that a run can do without: about a second.</summary>
    private const double SpanWork = 1e8;

    /// <summary>Poles aim at 1e-7, and are reported from ten times that.</summary>
    private const double PoleError = 1e-6;

    /// <summary>The density over a range of the solver's choice, with its moments.</summary>
    /// <inheritdoc cref="Solve(Problem, SolveOptions, CancellationToken)"/>
    public static Solution Solve(Problem problem) => Solve(problem, new SolveOptions(), CancellationToken.None);

    /// <inheritdoc cref="Solve(Problem, SolveOptions, CancellationToken)"/>
    public static Solution Solve(Problem problem, SolveOptions options) =>
        Solve(problem, options, CancellationToken.None);

    /// <summary>
    /// The density, the survival and the cumulative probability, with whatever else the options ask for.
    /// </summary>
    /// <param name="problem">A problem in one or two variables.</param>
    /// <param name="options">What to find.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem is beyond the solver, or an option is invalid.</exception>
    public static Solution Solve(Problem problem, SolveOptions options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(options);
        var binning = Check(options);
        Solution Answer(SolverSession session)
        {
            var isOpen = options is { Times: null, Range: null, Edges: null };
            TimeRange? chosen = isOpen ? session.Span(options.Depth) : null;
            var edges = options.Times is null ? Binning.Edges(binning, chosen) : null;
            var solution = new Solution(session.Points(options.Times ?? edges!), [])
            {
                Bins = edges is null ? [] : session.Bins(edges),
                Moments = options.Moments ? session.Moments() : null,
                Quantiles = options.Quantiles.Count > 0 ? session.Quantiles(options.Quantiles) : [],
                Accuracy = session.Accuracy,
                Source = (problem, options.Exit),
            };
            var exits = options.Moments ? session.Exits() : [];
            solution = solution with
            {
                Exits = [.. exits.Select(exit => session.Probability(exit.Log, exit.Error))],
                ExitProbabilities = [.. exits.Select(exit => Math.Exp(Math.Min(0, exit.Log)))],
                Atoms = session.Atoms(),
            };
            var ofMoments = options.Moments || options.Quantiles.Count > 0 ? session.Moments().Warnings : [];
            var shortfalls = SolutionWarnings.Of(solution, session.WhyNoQuantile);
            return solution with { Warnings = [.. session.Method.Notes.Union(shortfalls).Union(ofMoments)] };
        }

        return SolverSession.Ask(problem, options.Exit, options.Accuracy, Answer, cancellationToken);
    }

    /// <summary>The density, the survival and the cumulative probability at the given times.</summary>
    /// <param name="problem">A problem in one or two variables.</param>
    /// <param name="times">Finite times, in any order.</param>
    /// <param name="exit">The absorber that counts; of two in one variable, 0 is the lower. By default all do.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem is beyond the solver, or a time or the exit is invalid.</exception>
    public static Solution Solve(
        Problem problem, IReadOnlyList<double> times, int? exit = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(times);
        return Solve(problem, new SolveOptions { Times = times, Exit = exit, Moments = false }, cancellationToken);
    }

    /// <summary>The first four moments of the passage time, and the probability of arriving.</summary>
    /// <param name="problem">A problem in one or two variables.</param>
    /// <param name="exit">The absorber that counts; of two in one variable, 0 is the lower. By default all do.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem is beyond the solver, or the exit is invalid.</exception>
    public static PassageMoments Moments(
        Problem problem, int? exit = null, CancellationToken cancellationToken = default)
    {
        static PassageMoments Answer(SolverSession session)
        {
            var moments = session.Moments();
            return moments with { Warnings = [.. session.Method.Notes.Union(moments.Warnings)] };
        }

        return SolverSession.Ask(problem, exit, null, Answer, cancellationToken);
    }

    /// <summary>The slowest terms of the density as a sum of exponentials.</summary>
    /// <param name="problem">A problem in one variable that does not depend on time, with a fixed start.</param>
    /// <param name="count">How many, from 1 to 1000.</param>
    /// <param name="exit">With two absorbers, 0 for the lower and 1 for the upper. The default is either.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem has no poles, or the count or the exit is invalid.</exception>
    public static PoleSeries Poles(
        Problem problem, int count, int? exit = null, CancellationToken cancellationToken = default)
    {
        if (count is < 1 or > MostPoles)
        {
            throw new InputException($"The number of poles is {count}. Ask for 1 to {MostPoles}.", "poles");
        }

        ((RawPole[], bool), IEnumerable<Diagnostic>) Answer(SolverSession session) =>
            session.Method is LaplaceMethod laplace
                ? (laplace.Poles(count, session.Work()), laplace.Notes)
                : throw NoPoles(problem);
        var ((found, continuous), notes) = SolverSession.Ask(problem, exit, null, Answer, cancellationToken);
        List<Diagnostic> warnings = [.. notes];
        if (found.Length < count)
        {
            warnings.Add(new("fewer-poles", continuous
                ? $"Of the {count} poles asked for, {found.Length} exist. The other rates of decay form a continuum, "
                    + "or are too small for a number. A wall, set with reflect, makes them discrete."
                : $"Only {found.Length} of {count} poles were found within the limit of work. Ask for fewer."));
        }

        if (found.Where(pole => !(pole.Error < PoleError)).ToArray() is { Length: > 0 } weak)
        {
            var worst = Words.Rough(weak.Max(pole => pole.Error));
            warnings.Add(new(
                "inaccurate-poles",
                $"{weak.Length} of the poles or their residues have relative errors of up to {worst}."));
        }

        var poles = found.Select(pole => new Pole(pole.Rate, pole.Sign, pole.LogResidue / Math.Log(10), pole.Error));
        return new([.. poles], warnings);
    }

    /// <summary>E[exp(iωT)] over the paths that arrive, with an estimate of its absolute error.</summary>
    /// <param name="problem">A problem in one variable.</param>
    /// <param name="frequencies">Finite values of ω.</param>
    /// <param name="exit">With two absorbers, 0 for the lower and 1 for the upper. The default is either.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">The problem is beyond it, or a frequency or the exit is invalid.</exception>
    public static IReadOnlyList<CharacteristicValue> CharacteristicFunction(
        Problem problem,
        IReadOnlyList<double> frequencies,
        int? exit = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(frequencies);
        if (!frequencies.All(double.IsFinite))
        {
            throw new InputException("A frequency is not a finite number. Give finite frequencies.", "frequencies");
        }

        CharacteristicValue At(SolverSession session, double frequency)
        {
            var method = session.Method as ICharacteristicMethod ?? throw new InputException(
                "The characteristic function is found in one variable only. Leave the frequencies out.", "frequencies");
            var (value, error) = method.Characteristic(Math.Abs(frequency), session.Work());
            var phase = Complex.FromPolarCoordinates(1, frequency * problem.StartTime);
            return new(frequency, phase * (frequency < 0 ? Complex.Conjugate(value) : value), error);
        }

        CharacteristicValue[] Answer(SolverSession session) => [.. frequencies.Select(each => At(session, each))];
        return SolverSession.Ask(problem, exit, null, Answer, cancellationToken);
    }

    /// <summary>
    /// A quick, rough and tidy range: from where the density rises out of 1e-4 of its peak to where it is 10^−depth.
    /// With no depth it ends at 1e-10 of the peak, or sooner in a slow tail.
    /// </summary>
    /// <exception cref="InputException">The problem cannot be solved, or the depth is out of reach.</exception>
    internal static TimeRange Span(
        Problem problem, double? depth = null, int? exit = null, CancellationToken cancellationToken = default) =>
        SolverSession.Ask(problem, exit, null, session => session.Span(depth), cancellationToken);

    /// <summary>The same range for a caller that can do without it: null where no solver finds it quickly.</summary>
    internal static TimeRange? TrySpan(Problem problem, double? depth, int? exit, CancellationToken cancellation) =>
        DensitySolvers.Attempt(problem, exit, solver =>
        {
            var method = solver.MethodFor(problem, exit, solver.DefaultAccuracy * Math.Log(10));
            return Tuple.Create(SolverSession.Tidy(problem, method.Span(depth, new(SpanWork, cancellation))));
        })?.Item1;

    /// <summary>Whether the solver shows that no path can arrive.</summary>
    internal static bool IsUnreachable(Problem problem, int? exit) => DensitySolvers.Attempt(problem, exit, solver =>
    {
        try
        {
            solver.MethodFor(problem, exit, solver.DefaultAccuracy * Math.Log(10));
            return null!;
        }
        catch (UnsolvableException error) when (error.IsUnreachable)
        {
            return error;
        }
    }) is not null;

    /// <summary>Refuses options that make no sense, and gives those that set the bins.</summary>
    private static EstimateOptions Check(SolveOptions options)
    {
        object?[] rivals = [options.Times, options.Range, options.Edges, options.Depth];
        if (rivals.Count(given => given is not null) > 1)
        {
            throw new InputException("Times, a range, edges and a depth each set the times. Give only one.", "range");
        }

        if (options.Times?.All(double.IsFinite) == false)
        {
            throw new InputException("A time to solve at is not a finite number. Give finite times.", "at");
        }

        if (options.Depth is { } depth && !(depth > 0 && double.IsFinite(depth)))
        {
            throw new InputException(
                $"depth = {Words.Number(depth)} cannot be used. Give a number of decades above 0.", "depth");
        }

        var outside = options.Quantiles.Where(share => share is not (> 0 and < 1));
        if (outside.Select(Words.Number).FirstOrDefault() is { } wrong)
        {
            throw new InputException(
                $"A share of {wrong} of the arrivals is never reached at a definite time. "
                + "Give shares between 0 and 1, such as 0.5 for the median.",
                "quantiles");
        }

        return new() { Range = options.Range, Edges = options.Edges, Bins = options.Bins, LogBins = options.LogBins };
    }

    private static InputException NoPoles(Problem problem) => new(
        problem.Dimension > 1 || (problem.HasRandomStart && !problem.DependsOnTime)
            ? "Poles are found in one variable, from a fixed start. Leave them out, and ask for the rate."
            : "A problem that depends on time has no poles. Leave them out.",
        "poles");
}
