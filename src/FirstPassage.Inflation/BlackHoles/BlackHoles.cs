using MathNet.Numerics;
using static FirstPassage.Inflation.Checks;

namespace FirstPassage.Inflation;

/// <summary>
/// The mass fraction of primordial black holes, β = P(N − centre &gt; threshold). A threshold on ζ = N − ⟨N⟩ is an approximation
/// to the criterion for collapse, which depends on the profile of the perturbation.
/// </summary>
public static class BlackHoles
{
    /// <summary>β for slow roll of any number of fields, or for any other first-passage problem. Paths that never end count towards it.</summary>
    /// <param name="problem">The process and its boundaries.</param>
    /// <param name="threshold">The threshold on N − centre: finite and at least 0.</param>
    /// <param name="options">By default, those of <see cref="AbundanceOptions"/>.</param>
    /// <param name="progress">Told roughly what share of the work is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">An option cannot be used, or the centre does not exist.</exception>
    public static Abundance Compute(
        Problem problem, double threshold, AbundanceOptions? options = null, IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        Validate(threshold, options);
        var sampling = options.Sampling;
        var toldHow = sampling.Paths is not null || !sampling.Bias.IsAuto || sampling.Scheme != Scheme.Auto || sampling.TimeStep is not null;
        if (options.Method == AbundanceMethod.Solve && problem.Dimension > 1)
        {
            throw new InputException($"method = solve needs one variable, and this problem has {problem.Dimension}. Use auto or sample.", "method");
        }

        var solved = options.Method == AbundanceMethod.Solve || (options.Method == AbundanceMethod.Auto && problem.Dimension == 1 && !toldHow)
            ? SolvedAbundance.Compute(problem, threshold, options.Reference, sampling.Precision, cancellationToken)
            : null;

        // Far below any β that matters, the solver's error is that of a huge logarithm, which sampling cannot improve on.
        var result = solved is not null && (options.Method == AbundanceMethod.Solve || solved.RelativeError <= sampling.TargetPrecision || solved.Log10Beta < -300)
            ? solved
            : new SampledAbundance(problem, sampling, progress, cancellationToken).Compute(threshold, options.Reference);
        return result with { Warnings = [.. problem.Notes.Concat(result.Warnings).Distinct()] };
    }

    /// <summary>β beyond slow roll. The Gaussian beside it is that of linear theory, with the variance of the spectrum.</summary>
    /// <param name="model">The field and its noise.</param>
    /// <param name="threshold">The threshold on δN − centre: finite and at least 0.</param>
    /// <param name="options">By default, those of <see cref="AbundanceOptions"/>.</param>
    /// <param name="progress">Told roughly what share of the work is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">An option cannot be used, or the centre does not exist.</exception>
    public static Abundance Compute(
        PhaseSpace model, double threshold, AbundanceOptions? options = null, IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Compute(model.Problem, threshold, options, progress, cancellationToken) with { Variance = model.LinearVariance };
    }

    internal static void Validate(double threshold, AbundanceOptions options)
    {
        Require(threshold is >= 0 and < double.PositiveInfinity, "threshold", threshold, "Give a finite number from 0 up, such as 1.");
        Require(Enum.IsDefined(options.Reference), "reference", (int)options.Reference, "Use mean or median.");
        Require(Enum.IsDefined(options.Method), "method", (int)options.Method, "Use auto, solve or sample.");
        options.Sampling.Validate();
        Require(options.Sampling.Paths is null or >= 100, "paths", options.Sampling.Paths ?? 0, "The centre and its error need at least 100.");
    }

    /// <summary>log₁₀ of the probability that a standard normal exceeds z ≥ 0. The series takes over before erfc underflows.</summary>
    internal static double Log10NormalTail(double z) => z < 30
        ? Math.Log10(SpecialFunctions.Erfc(z / Constants.Sqrt2) / 2)
        : ((-z * z / 2) - Math.Log(z * Constants.Sqrt2Pi) + Math.Log(1 - (1 / (z * z)) + (3 / Math.Pow(z, 4)) - (15 / Math.Pow(z, 6)))) / Constants.Ln10;
}
