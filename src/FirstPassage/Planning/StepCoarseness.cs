using FirstPassage.Formulas;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>
/// The sum along a path of (step × the rate at which the coefficients change)³, to which the second-order scheme's bias is roughly in proportion.
/// Halving η should cut it fourfold. It does not where the nearness of a boundary sets the steps, and refinement then sees too little of the bias.
/// </summary>
internal sealed class StepCoarseness(Problem problem, BiasLadder ladder, Pilot pilot)
{
    private const double Readings = 2e4;

    private readonly Stepping stepping = new(Scheme.Auto, IsFixed: false, pilot.Span!.Value);
    private readonly Dictionary<(int Rung, double Step, double Care), double> known = [];
    private Evaluator? rate;

    /// <summary>The mean over a few paths of one rung, which are expected to take so many steps each.</summary>
    public double Of(int rung, double stop, double step, double care, double stepsPerPath)
    {
        if (known.TryGetValue((rung, step, care), out var found))
        {
            return found;
        }

        rate ??= Rate(problem, new(problem, stepping.Span));
        var paths = (int)Math.Clamp(5 * Readings / stepsPerPath, 16, 128);
        var stride = 1 + (long)(paths * stepsPerPath / Readings);
        var (times, rates, taken, sum) = (new double[paths], new double[paths], new long[paths], 0.0);
        pilot.Follow(Kernel.For(problem, ladder, stepping), rung, paths, stop, step, care, (path, time, state) =>
        {
            // A step longer than η allows lies beside a singular point, where the rate says nothing of its error.
            sum += (time - times[path]) * rates[path] is var length && length < 1.1 * step ? Math.Pow(length, 3) : 0;
            (times[path], rates[path]) = (time, (taken[path]++ + path) % stride == 0 ? rate.At(state, time) : 0);
        });

        // Coarse steps let more paths end early, so the sum is scaled to a path that lasts.
        return known[(rung, step, care)] = sum * stride * (stop - problem.StartTime) / times.Sum(time => time - problem.StartTime);
    }

    private static Evaluator Rate(Problem problem, LocalRates pace) => new(pace.OfDrift + pace.OfNoise + (problem.DependsOnTime ? pace.OfClock : 0));
}
