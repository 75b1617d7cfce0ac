using MathNet.Numerics;

namespace FirstPassage.Inflation;

/// <summary>β from the backward equation.</summary>
internal static class SolvedAbundance
{
    public static Abundance Compute(Problem problem, double threshold, Reference reference, double? precision, CancellationToken cancellation)
    {
        var moments = Solver.Moments(problem, null, cancellation);
        if (reference == Reference.Mean && moments.Warnings.Any(warning => warning.Code == "infinite-moments") && moments.Mean is null)
        {
            throw new InputException(
                "The mean passage time is infinite, because the tail falls too slowly. Count from the median with --reference median, or add a wall with reflect.", "reference");
        }

        if (reference == Reference.Median && moments.Log10Probability <= Math.Log10(0.5))
        {
            throw new InputException("There is no median, because at least half of the paths never end. Add a wall with reflect, or start nearer the end.", "reference");
        }

        var unknown = new Abundance { Threshold = threshold, Method = AbundanceMethod.Solve, ReachedPrecision = false, Centre = double.NaN, CentreError = double.NaN };
        var found = reference == Reference.Median ? Median(problem, moments, cancellation)
            : moments.Mean is { } mean ? (mean, moments.Error * (mean - problem.StartTime)) : null;
        if (found is not var (centre, centreError))
        {
            return unknown with { Warnings = [new("unsolved", "The solver could not find the centre. Use --method sample."), .. moments.Warnings] };
        }

        var solution = Solver.Solve(problem, [centre + threshold], null, cancellation);
        var point = solution.Points[0];

        // An error in the centre moves ln β by the hazard rate times as much.
        var error = (point.Error * Constants.Ln10) + (Hazard(point) * centreError);
        var known = point.Log10Survival is not null && double.IsFinite(error);
        Diagnostic[] shortfall = known && error > (precision ?? 0.02)
            ? [new("inaccurate-beta", $"log10 beta is good to about {Words.Rough(error / Constants.Ln10)} only, since so far out it turns on the last digits of the centre. A lower threshold gives a smaller error.")]
            : [];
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

    private static double Hazard(SolutionPoint point) => Math.Pow(10, (point.Log10Density - point.Log10Survival) ?? double.NegativeInfinity);

    /// <summary>Newton's method on ln P(T &gt; t), kept inside a bracket. Its last step counts as error.</summary>
    private static (double Value, double Error)? Median(Problem problem, PassageMoments moments, CancellationToken cancellation)
    {
        var (low, high) = (0.0, double.PositiveInfinity);
        var elapsed = (moments.Mean - problem.StartTime) ?? 1;
        for (var round = 0; round < 100; round++)
        {
            var point = Solver.Solve(problem, [problem.StartTime + elapsed], null, cancellation).Points[0];
            if (point.Log10Survival is not { } survival)
            {
                return null;
            }

            var (miss, hazard) = ((survival * Constants.Ln10) + Constants.Ln2, Hazard(point));
            var (step, noise) = (miss / hazard, point.Error * Constants.Ln10);
            if (Math.Abs(miss) < Math.Max(1e-7, noise) && hazard > 0)
            {
                return (problem.StartTime + elapsed + step, Math.Abs(step) + (noise / hazard));
            }

            (low, high) = miss > 0 ? (elapsed, high) : (low, elapsed);
            var next = elapsed + step;
            elapsed = next > Math.Max(low, elapsed / 10) && next < Math.Min(high, 10 * elapsed) ? next
                : low == 0 ? high / 10 : double.IsFinite(high) ? Math.Sqrt(low * high) : 10 * low;
        }

        return null;
    }
}
