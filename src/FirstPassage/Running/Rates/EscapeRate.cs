using FirstPassage.Running.Rates;
using FirstPassage.Solving;

namespace FirstPassage;

/// <summary>
/// The mean time from the start until a path leaves by any absorber, and the rate Λ at which the density falls in the
/// end, as exp(−Λt). A value is null where it does not exist or was not found, and a warning says which.
/// </summary>
public sealed record EscapeRate
{
    /// <summary>In order of preference.</summary>
    private static readonly IRateEstimator[] Estimators = [new SolvedRate(), new RelaxedRate()];

    /// <summary>log₁₀ of the mean time, which behind a high barrier is beyond the range of a double.</summary>
    public double? Log10Mean { get; init; }

    /// <summary>The estimated relative error of the mean.</summary>
    public double? MeanError { get; init; }

    /// <summary>log₁₀ Λ. Under a periodic drive, Λ is the average over a period.</summary>
    public double? Log10Rate { get; init; }

    /// <summary>The estimated relative error of the rate.</summary>
    public double? RateError { get; init; }

    /// <summary>Whether each of the two is either within the precision or known not to exist.</summary>
    public bool Reliable { get; init; }

    /// <summary>How they were found: <c>solver</c> or <c>population</c>.</summary>
    public string Method { get; init; } = "";

    /// <summary>The seed that repeats the result; null if nothing was sampled.</summary>
    public long? Seed { get; init; }

    /// <summary>Why a value is missing or imprecise, and what to know about those that are given.</summary>
    public IReadOnlyList<Diagnostic> Warnings { get; init; } = [];

    /// <summary>The mean time; infinite where it overflows.</summary>
    public double? Mean => Log10Mean is { } log ? Math.Pow(10, log) : null;

    /// <summary>Λ; zero where it underflows.</summary>
    public double? Rate => Log10Rate is { } log ? Math.Pow(10, log) : null;

    /// <summary>Finds both, also when the wait is far too long to simulate.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="options">The precision, and how to sample where no solver serves.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InputException">No method supports the problem, or an option is invalid.</exception>
    public static EscapeRate Of(
        Problem problem, RateOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        if (options.Precision is not (>= 1e-6 and <= 0.5))
        {
            throw new InputException(
                $"precision = {Words.Number(options.Precision)} cannot be used. "
                + "Give a relative error from 1e-6 to 0.5.",
                "precision");
        }

        options.Sampling().Validate();
        List<EscapeRate> found = [];
        foreach (var estimator in Estimators.Where(estimator => estimator.Supports(problem)))
        {
            found.Add(estimator.Estimate(problem, options, cancellationToken));
            if (found[^1].Reliable)
            {
                return found[^1];
            }
        }

        return found.MinBy(rate => Math.Min(rate.RateError ?? double.MaxValue, rate.MeanError ?? double.MaxValue))
            ?? throw new InputException(
                "No solver takes this problem, and populations give a rate only if there is noise and nothing depends "
                + "on time. Sample the problem instead, and read the rate from the slope of its tail.",
                "variables");
    }

    /// <summary>The two values with their errors, then the warnings.</summary>
    public override string ToString()
    {
        static string Value(double? log10, double? error) => log10 is not { } log ? "-"
            : $"{(Math.Abs(log) < 300 ? Words.Number(Math.Pow(10, log)) : $"10^{Words.Number(log)}")} "
                + $"(relative error {Words.Rough(error ?? double.NaN)})";
        return SolutionText.Lines(
        [
            $"Mean time {Value(Log10Mean, MeanError)}, rate {Value(Log10Rate, RateError)}",
            .. SolutionText.Warnings(Warnings),
        ]);
    }

    /// <summary>The result with its warnings.</summary>
    /// <param name="method">The estimator's name.</param>
    /// <param name="mean">ln of the mean, in the form of a rate: a value, or the reason that there is none.</param>
    /// <param name="rate">The rate.</param>
    /// <param name="precision">The relative error that was asked for.</param>
    /// <param name="notes">Other warnings.</param>
    internal static EscapeRate From(
        string method, Decay mean, Decay rate, double precision, IEnumerable<Diagnostic> notes)
    {
        (string Name, Decay Value)[] both = [("mean time", mean), ("rate", rate)];
        List<Diagnostic> warnings = [.. notes];
        if (mean.IsAbsent)
        {
            warnings.Add(new("no-mean", $"There is no mean time, because {mean.Reason}."));
        }

        if (rate.IsAbsent)
        {
            warnings.Add(new("no-rate", $"There is no final rate of decay, because {rate.Reason}."));
        }

        if (rate.IsEdge)
        {
            warnings.Add(new(
                "rate-with-power",
                "The tail is exp(−rate × t) times a power of t, so its slope nears the rate only slowly. "
                + "A wall, set with reflect, makes the tail a pure exponential."));
        }

        foreach (var (name, value) in both.Where(item => !(item.Value.Error <= precision)))
        {
            var fault = value.Reason is { } reason ? $"could not be found, because {reason}"
                : $"has a relative error of {Words.Rough(value.Error)}, above the {Words.Number(precision)} aimed at";
            warnings.Add(new("unsettled-rate", $"The {name} {fault}."));
        }

        static double? Known(Decay of, double value) => double.IsFinite(of.LogRate) && of.Error < 1 ? value : null;
        return new()
        {
            Log10Mean = Known(mean, mean.LogRate / Math.Log(10)),
            MeanError = Known(mean, mean.Error),
            Log10Rate = Known(rate, rate.LogRate / Math.Log(10)),
            RateError = Known(rate, rate.Error),
            Reliable = both.All(item => item.Value.Error <= precision),
            Method = method,
            Warnings = warnings,
        };
    }
}
