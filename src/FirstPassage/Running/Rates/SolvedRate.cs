using FirstPassage.Solving;

namespace FirstPassage.Running.Rates;

/// <summary>Takes the rate and the mean from a solver.</summary>
internal sealed class SolvedRate : IRateEstimator
{
    private const string Name = "solver";

    public bool Supports(Problem problem) => DensitySolvers.For(problem) is not null;

    public EscapeRate Estimate(Problem problem, RateOptions options, CancellationToken cancellation)
    {
        var solver = DensitySolvers.For(problem)!;
        try
        {
            // The mean of a long wait carries the error of the rate too, so each may use half of the precision.
            var tolerance = Math.Min(options.Precision / 2, solver.DefaultAccuracy * Math.Log(10));
            var method = solver.MethodFor(problem, null, tolerance);
            var rate = ((ILongTimeMethod)method).FinalDecay(new(solver.FullWork, cancellation));
            var moments = rate.LogMean is null ? method.Moments(new(solver.FullWork, cancellation)) : null;
            var mean = rate.LogMean is var (log, error) ? new(log, error) : Mean(moments!);
            var leftOut = moments?.Warnings.Where(warning => warning.Code == "bulk-moments") ?? [];
            return EscapeRate.From(Name, mean, rate, options.Precision, method.Notes.Union(leftOut));
        }
        catch (Exception error) when (error is UnsolvableException or Numerics.WorkLimitException)
        {
            var none = Decay.NotFound("the solver gave up");
            var cause = error is UnsolvableException ? error.Message : "The solver reached its limit of work.";
            var nothing = EscapeRate.From(Name, none, none, options.Precision, []);
            return nothing with { Warnings = [new("unsettled-rate", cause)] };
        }
    }

    private static Decay Mean(PassageMoments moments)
    {
        if (moments.IsDefective)
        {
            var probability = Words.Number(Math.Pow(10, moments.Log10Probability!.Value));
            var those = moments.Mean is { } given ? $"; those that do take {Words.Number(given)} on average" : "";
            return Decay.Absent($"a path arrives with probability {probability} only{those}");
        }

        return moments.Mean is { } mean ? new(Math.Log(mean), moments.Error)
            : moments.Obstacle is { } obstacle ? Decay.NotFound(obstacle)
            : Decay.Absent("the tail falls so slowly that the mean is infinite");
    }
}
