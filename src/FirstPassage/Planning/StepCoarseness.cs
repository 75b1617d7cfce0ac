using FirstPassage.Formulas;
using FirstPassage.Proposals;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>
/// The sum along a path of (step × the rate at which the coefficients change)³, to which the second-order scheme's
/// bias is roughly in proportion. Halving η should cut it fourfold. It does not where the nearness of a boundary sets
/// the steps, and refinement then sees too little of the bias.
/// </summary>
internal sealed class StepCoarseness(Problem problem, BiasLadder ladder, Pilot pilot)
{
    // The rate is scalar code, so it is read at about this many steps, a sample of one in several.
    private const double Readings = 2e4, StepsPerReading = 5;

    // From enough paths for a rough mean to one full set of lanes.
    private const int FewestPaths = 16, MostPaths = LaneSet.Count;

    // A step this much longer than η allows lies beside a singular point, where the rate says nothing of its error.
    private const double Overlong = 1.1;

    private readonly Stepping stepping = new(Scheme.Auto, IsFixed: false, pilot.Span!.Value);
    private readonly Dictionary<(int Rung, double Step, double Refinement), double> known = [];
    private Evaluator? rate;

    /// <summary>The mean over a few paths of one rung, which are expected to take so many steps each.</summary>
    public double Of(int rung, double stop, double step, double boundaryRefinement, double stepsPerPath)
    {
        if (known.TryGetValue((rung, step, boundaryRefinement), out var found))
        {
            return found;
        }

        rate ??= Rate(new(problem, stepping.Span));
        var paths = (int)Math.Clamp(StepsPerReading * Readings / stepsPerPath, FewestPaths, MostPaths);
        var stride = 1 + (long)(paths * stepsPerPath / Readings);
        var cubes = new CubeSum(rate, paths, stride, Overlong * step);
        pilot.Observe(cubes, ladder, stepping, (rung, paths, stop), step, boundaryRefinement);

        // Coarse steps let more paths end early, so the sum is scaled to a path that lasts.
        var followed = cubes.Times.Sum(time => time - problem.StartTime);
        return known[(rung, step, boundaryRefinement)] = cubes.Sum * stride * (stop - problem.StartTime) / followed;
    }

    private Evaluator Rate(LocalRates rates) =>
        new(rates.OfDrift + rates.OfNoise + (problem.DependsOnTime ? rates.OfClock : 0));

    private sealed class CubeSum(Evaluator rate, int paths, long stride, double longest) : IStepObserver
    {
        private readonly double[] rates = new double[paths];
        private readonly long[] taken = new long[paths];

        public double Sum { get; private set; }

        public double[] Times { get; } = new double[paths];

        public void BeforeSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
        {
            for (var lane = 0; lane < pathInLane.Length; lane++)
            {
                var (path, time) = (pathInLane[lane], lanes[lanes.Layout.Time, lane]);
                var length = (time - Times[path]) * rates[path];
                Sum += length < longest ? Math.Pow(length, 3) : 0;
                var isRead = (taken[path]++ + path) % stride == 0;
                (Times[path], rates[path]) = (time, isRead ? rate.At(lanes.State(0, lane), time) : 0);
            }
        }
    }
}
