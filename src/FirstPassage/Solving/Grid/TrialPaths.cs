using FirstPassage.Formulas;
using FirstPassage.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// A few crude paths, which give the first mesh its size and the first step its length. No result rests on them.
/// Where arrivals are rare, the noise is doubled until they are common.
/// </summary>
internal sealed class TrialPaths
{
    // Enough for scales that are right within a factor of two. A quarter of the paths must arrive.
    private const int Paths = 32, Enough = Paths / 4, MostSteps = 700;

    // Steps grow with the time from this share of the horizon, and stay within a share of the drift's own time.
    private const double FirstStep = 1e-12, StepGrowth = 0.15, StiffShare = 0.2;

    // Sixteen times the noise lowers a barrier 256 times, which is more than any grid here resolves.
    private const double MostAmplification = 16;

    private readonly PlaneProcess process;
    private readonly Evaluator coefficients, gaps;
    private readonly double[] values, distances;
    private readonly Normal normal = new(new Random(1));
    private readonly List<(double Time, PlaneBox Reach)> arrivals = [];
    private double longest;

    /// <param name="process">The process.</param>
    /// <param name="horizon">The last time of interest, which may be infinite.</param>
    /// <param name="work">What the paths are counted against.</param>
    public TrialPaths(PlaneProcess process, double horizon, WorkBudget work)
    {
        var (ofX, ofY) = (Derivatives.Gradient(process.Drift[0], 2), Derivatives.Gradient(process.Drift[1], 2));
        Expr[] formulas = [ofX[0] + ofY[1], (ofX[0] * ofY[1]) - (ofX[1] * ofY[0]), .. process.Coefficients];
        (this.process, coefficients, values) = (process, new(formulas), new double[formulas.Length]);
        (gaps, distances) = (new(process.Gaps), new double[process.Gaps.Length]);
        for (Amplification = 1; ; Amplification *= 2)
        {
            Run(horizon, restart: double.IsFinite(horizon), work);
            if (Arrives || Amplification >= MostAmplification)
            {
                break;
            }
        }

        double[] times = [.. arrivals.Select(arrival => arrival.Time)];
        (Early, Late) = (times.Quantile(0.1), times.Quantile(0.9));
        Sharpness = Amplification == 1 ? times.Median() / (Late - Early) : 0;
        double Size(int axis) =>
            arrivals.Select(arrival => arrival.Reach.Size[axis]).Median() is > 0 and var size ? size : 2;
        Scale = new(Size(0) / 2, Size(1) / 2);
    }

    /// <summary>The factor on the noise.</summary>
    public double Amplification { get; }

    /// <summary>Whether enough paths arrived for the other figures to mean something.</summary>
    public bool Arrives => arrivals.Count >= Enough;

    /// <summary>The times by which a tenth and nine tenths of the arrivals had come.</summary>
    public double Early { get; }

    /// <inheritdoc cref="Early"/>
    public double Late { get; }

    /// <summary>The median time of arrival over the time from early to late. It is large at weak noise.</summary>
    public double Sharpness { get; }

    /// <summary>How far a typical path moves along each axis.</summary>
    public PlanePoint Scale { get; }

    /// <summary>Holds every path that arrived.</summary>
    public PlaneBox Reach { get; private set; }

    /// <summary>
    /// Whether some paths that arrive are a billion times longer than most. In a power-law tail they are. A far wall
    /// or a weak drift, which would cut that tail off, prevents it.
    /// </summary>
    public bool HasEndlessExcursions(WorkBudget work)
    {
        var far = new TrialPaths(process, Late / FirstStep, work);
        return far.longest > 1e9 * Late;
    }

    private void Run(double horizon, bool restart, WorkBudget work)
    {
        arrivals.Clear();
        (Reach, longest) = (default, 0);
        for (var path = 0; path < Paths; path++)
        {
            // A step costs about 0.3 µs before the formulas are compiled.
            work.Spend(30 * Follow(horizon, restart));
        }
    }

    // A path that arrives starts again with the long steps of its late time, and so finds the rare long excursions.
    private int Follow(double horizon, bool restart)
    {
        var (point, reach, time, began, age) = (default(PlanePoint), default(PlaneBox), 0.0, 0.0, 0);
        var (steps, noises) = (0, process.Noise[0].Length);
        for (; steps < MostSteps && time < horizon; steps++, age++)
        {
            coefficients.Evaluate([point.X, point.Y], Math.Max(time, FirstStep), values);
            var stiffness = Math.Max(Math.Abs(values[0]), Math.Sqrt(Math.Abs(values[1])));
            var step = Math.Min((StepGrowth * time) + (FirstStep * Math.Min(horizon, 1)), StiffShare / stiffness);
            step = Math.Min(step, horizon - time);
            var next = point + (step * new PlanePoint(values[2], values[3]));
            for (var k = 0; k < noises; k++)
            {
                var push = new PlanePoint(values[4 + k], values[4 + noises + k]);
                next += Amplification * Math.Sqrt(step) * normal.Sample() * push;
            }

            gaps.Evaluate([next.X, next.Y], time + step, distances);
            var exit = Array.FindIndex(distances, 0, process.Absorbers.Length, distance => distance <= 0);
            if (exit >= 0 && double.IsFinite(next.Length))
            {
                var share = ShareBeforeExit(point, time, exit);
                reach = reach.Including(point + (share * (next - point)));
                Reach = age > 2 ? Reach.Including(reach.Low).Including(reach.High) : Reach;
                longest = age > 2 ? Math.Max(longest, time - began) : longest;
                arrivals.AddRange(began == 0 ? [(time + (share * step), reach)] : []);
                (point, reach, began, age) = (default, default, time + step, 0);
                horizon = restart ? horizon : 0;
            }
            else if (Array.TrueForAll(distances, distance => distance >= 0))
            {
                (point, reach) = (next, reach.Including(next));
            }

            time += step;
        }

        return steps;
    }

    private double ShareBeforeExit(PlanePoint from, double time, int exit)
    {
        var after = distances[exit];
        gaps.Evaluate([from.X, from.Y], time, distances);
        return distances[exit] / (distances[exit] - after) is >= 0 and var share ? share : 0;
    }
}
