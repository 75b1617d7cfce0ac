using MathNet.Numerics;

namespace FirstPassage.Inflation;

/// <summary>β from the backward equation.</summary>
internal static class SolvedAbundance
{
    // The precision that a warning is measured against when the user names none, as for sampling.
    private const double DefaultPrecision = 0.02;

    // The median's search ends when ln P(T > t) is this near to ln ½, which is finer than the solver's own error.
    // A round moves the time by a factor of at most ten, so the rounds span any time that a model can have.
    private const double MedianTolerance = 1e-7, MostFactor = 10;
    private const int MostRounds = 100;

    public static Abundance Compute(
        Problem problem, double threshold, Reference reference, double? precision, CancellationToken cancellation)
    {
        var moments = Solver.Moments(problem, null, cancellation);
        RequireCentre(moments, reference);
        var unknown = new Abundance
        {
            Threshold = threshold,
            Method = AbundanceMethod.Solve,
            ReachedPrecision = false,
            Centre = double.NaN,
            CentreError = double.NaN,
        };
        var found = reference == Reference.Median ? Median(problem, moments, cancellation)
            : moments.Mean is { } mean ? (mean, moments.Error * (mean - problem.StartTime)) : null;
        if (found is not var (centre, centreError))
        {
            var unsolved = new Diagnostic("unsolved", "The solver could not find the centre. Use method = sample.");
            return unknown with { Warnings = [unsolved, .. moments.Warnings] };
        }

        var solution = Solver.Solve(problem, [centre + threshold], null, cancellation);
        var point = solution.Points[0];

        // An error in the centre moves ln β by the hazard rate times as much.
        var error = (point.Error * Constants.Ln10) + (Hazard(point) * centreError);
        var known = point.Log10Survival is not null && double.IsFinite(error);
        Diagnostic[] shortfall = known && error > (precision ?? DefaultPrecision) ? [Inaccurate(error)] : [];
        return unknown with
        {
            Log10Beta = known ? point.Log10Survival : null,
            RelativeError = known ? error : null,
            Reliable = known,
            Centre = centre,
            CentreError = centreError,
            Variance = moments.Variance,
            ReachedPrecision = known && !(error > precision),
            Warnings = [.. shortfall, .. moments.Warnings, .. solution.Warnings],
        };
    }

    private static void RequireCentre(PassageMoments moments, Reference reference)
    {
        var meanIsInfinite = moments.Mean is null && moments.Warnings.Any(found => found.Code == "infinite-moments");
        if (reference == Reference.Mean && meanIsInfinite)
        {
            throw new InputException(
                "The mean passage time is infinite, because the tail falls too slowly. "
                + "Count from the median with reference = median, or add a wall with reflect.",
                "reference");
        }

        if (reference == Reference.Median && moments.Log10Probability <= Math.Log10(0.5))
        {
            throw new InputException(
                "There is no median, because at least half of the paths never end. "
                + "Add a wall with reflect, or start nearer the end.",
                "reference");
        }
    }

    private static Diagnostic Inaccurate(double error) => new(
        "inaccurate-beta",
        $"log10 beta is good to about {Words.Rough(error / Constants.Ln10)} only, since so far out it turns on "
        + "the last digits of the centre. A lower threshold gives a smaller error.");

    private static double Hazard(SolutionPoint point) =>
        Math.Pow(10, (point.Log10Density - point.Log10Survival) ?? double.NegativeInfinity);

    /// <summary>Newton's method on ln P(T &gt; t), kept inside a bracket. Its last step counts as error.</summary>
    private static (double Value, double Error)? Median(
        Problem problem, PassageMoments moments, CancellationToken cancellation)
    {
        var (low, high) = (0.0, double.PositiveInfinity);
        var elapsed = (moments.Mean - problem.StartTime) ?? 1;
        for (var round = 0; round < MostRounds; round++)
        {
            var point = Solver.Solve(problem, [problem.StartTime + elapsed], null, cancellation).Points[0];
            if (point.Log10Survival is not { } survival)
            {
                return null;
            }

            var (miss, hazard) = ((survival * Constants.Ln10) + Constants.Ln2, Hazard(point));
            var (step, noise) = (miss / hazard, point.Error * Constants.Ln10);
            if (Math.Abs(miss) < Math.Max(MedianTolerance, noise) && hazard > 0)
            {
                return (problem.StartTime + elapsed + step, Math.Abs(step) + (noise / hazard));
            }

            (low, high) = miss > 0 ? (elapsed, high) : (low, elapsed);
            var next = elapsed + step;
            var isTrusted = next > Math.Max(low, elapsed / MostFactor) && next < Math.Min(high, MostFactor * elapsed);
            elapsed = isTrusted ? next
                : low == 0 ? high / MostFactor
                : double.IsFinite(high) ? Math.Sqrt(low * high)
                : MostFactor * low;
        }

        return null;
    }
}
