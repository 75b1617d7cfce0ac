using MathNet.Numerics;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// The mass fraction of primordial black holes, β = P(N − centre &gt; threshold). A threshold on ζ = N − ⟨N⟩ is an
/// approximation to the criterion for collapse, which depends on the profile of the perturbation.
/// </summary>
public static class BlackHoles
{
    // Far below any β that matters, the solver's error is that of a huge logarithm, which sampling cannot improve on.
    private const double LeastLog10Beta = -300;

    // The centre and its error need this many paths.
    private const int FewestPaths = 100;

    // erfc underflows a little beyond this many standard deviations.
    private const double FarthestErfc = 30;

    /// <summary>
    /// β for slow roll of any number of fields, or for any other first-passage problem. Paths that never end count
    /// towards it.
    /// </summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="threshold">The threshold on N − centre: finite and at least 0.</param>
    /// <param name="options">By default, those of <see cref="AbundanceOptions"/>.</param>
    /// <param name="progress">Told roughly what share of the work is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">An option cannot be used, or the centre does not exist.</exception>
    public static Abundance Compute(
        Problem problem, double threshold, AbundanceOptions? options = null,
        IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        Validate(threshold, options);
        return Find(problem, threshold, options, null, progress, cancellationToken);
    }

    /// <summary>
    /// β beyond slow roll. The Gaussian beside it is that of linear theory, with the variance of the spectrum.
    /// </summary>
    /// <param name="model">The field and its noise.</param>
    /// <param name="threshold">The threshold on δN − centre: finite and at least 0.</param>
    /// <param name="options">By default, those of <see cref="AbundanceOptions"/>.</param>
    /// <param name="progress">Told roughly what share of the work is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">An option cannot be used, or the centre does not exist.</exception>
    public static Abundance Compute(
        PhaseSpace model, double threshold, AbundanceOptions? options = null,
        IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        options ??= new();
        Validate(threshold, options);
        var result = Find(model.Problem, threshold, options, model, progress, cancellationToken);
        return result with { Variance = model.LinearVariance };
    }

    internal static void Validate(double threshold, AbundanceOptions options)
    {
        var isUsable = threshold is >= 0 and < double.PositiveInfinity;
        Require(isUsable, "threshold", threshold, "Give a finite number from 0 up, such as 1.");
        Require(Enum.IsDefined(options.Reference), "reference", (int)options.Reference, "Use mean or median.");
        Require(Enum.IsDefined(options.Method), "method", (int)options.Method, "Use auto, solve or sample.");
        options.Sampling.Validate();
        var paths = options.Sampling.Paths ?? FewestPaths;
        Require(paths >= FewestPaths, "paths", paths, $"The centre and its error need at least {FewestPaths}.");
    }

    /// <summary>
    /// log₁₀ of the probability that a standard normal exceeds z ≥ 0. The series takes over before erfc underflows.
    /// </summary>
    internal static double Log10NormalTail(double z)
    {
        if (z < FarthestErfc)
        {
            return Math.Log10(SpecialFunctions.Erfc(z / Constants.Sqrt2) / 2);
        }

        var series = 1 - (1 / (z * z)) + (3 / Math.Pow(z, 4)) - (15 / Math.Pow(z, 6));
        return ((-z * z / 2) - Math.Log(z * Constants.Sqrt2Pi) + Math.Log(series)) / Constants.Ln10;
    }

    private static Abundance Find(
        Problem problem, double threshold, AbundanceOptions options, PhaseSpace? model,
        IProgress<double>? progress, CancellationToken cancellation)
    {
        var sampling = options.Sampling;
        var toldHow = sampling.Paths is not null || !sampling.Bias.IsAuto
            || sampling.Scheme != Scheme.Auto || sampling.TimeStep is not null;
        var mustSolve = options.Method == AbundanceMethod.Solve;
        if (mustSolve && problem.Dimension > 1)
        {
            throw new InputException(
                $"method = solve needs one variable, and this problem has {problem.Dimension}. Use auto or sample.",
                "method");
        }

        var solved = mustSolve || (options.Method == AbundanceMethod.Auto && problem.Dimension == 1 && !toldHow)
            ? SolvedAbundance.Compute(problem, threshold, options.Reference, sampling.Precision, cancellation)
            : null;
        var suffices = solved?.RelativeError <= sampling.TargetPrecision || solved?.Log10Beta < LeastLog10Beta;

        // The ranges of the runs on the way are not the user's, so the model is asked only about the threshold.
        var notesForRange = problem.Parts.NotesForRange;
        var sampled = notesForRange is null ? problem : Problem.Build(problem.Parts with { NotesForRange = null });
        var sampler = new SampledAbundance(sampled, sampling, progress, cancellation) { Model = model };
        var result = mustSolve || suffices ? solved! : sampler.Compute(threshold, options.Reference);
        var level = result.Centre + threshold;
        var notes = result.Log10Beta is null ? [] : notesForRange?.Invoke(level, level) ?? [];
        return result with { Warnings = [.. problem.Notes.Concat(notes).Concat(result.Warnings).Distinct()] };
    }
}
