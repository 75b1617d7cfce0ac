using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// A noiseless path from the start to a given time, under a shift that is constant on each of its equal steps.
/// <see cref="Instanton"/> improves one until its action is least.
/// </summary>
internal sealed class MinimumActionPath
{
    // The end may miss its absorber slightly, and so cross it this many steps early.
    private const int EarlySteps = 2;

    private MinimumActionPath(Problem problem, int exit, double time, int steps)
    {
        (Exit, StartTime, Time) = (exit, problem.StartTime, time);
        States = [.. Enumerable.Range(0, steps + 1).Select(_ => new double[problem.Dimension])];
        Shifts = [.. Enumerable.Range(0, steps).Select(_ => new double[problem.Noises])];
        problem.Start.CopyTo(States[0], 0);
    }

    /// <summary>The absorber that the path is meant to end on.</summary>
    public int Exit { get; }

    public double StartTime { get; }

    public double Time { get; }

    public double[][] States { get; }

    public double[][] Shifts { get; }

    public int Steps => Shifts.Length;

    public double Step => (Time - StartTime) / Steps;

    /// <summary>½∫|u|² dt: at weak noise, the path's probability goes as exp(−action).</summary>
    public double Action { get; private set; }

    /// <summary>The absorber's function at the last state; 0 when the path ends on it.</summary>
    public double Miss { get; private set; }

    /// <summary>The Lagrange multiplier that holds the end on the absorber: ∂ ln h/∂g there.</summary>
    public double Multiplier { get; set; }

    /// <summary>Follows a rule that sets the shift from the step's index and state; null if a formula fails.</summary>
    public static MinimumActionPath? Follow(
        ControlledFlow flow, int exit, double time, int steps, Action<int, double[], double[]> rule)
    {
        var path = new MinimumActionPath(flow.Problem, exit, time, steps);
        for (var n = 0; n < steps; n++)
        {
            rule(n, path.States[n], path.Shifts[n]);
            flow.Step(path.States[n], path.Shifts[n], path.TimeAt(n), path.Step, path.States[n + 1]);
            path.Action += SmallMatrix.Dot(path.Shifts[n], path.Shifts[n]) * path.Step / 2;
            if (!SmallMatrix.IsFinite(path.States[n + 1]))
            {
                return null;
            }
        }

        path.Miss = flow.Distances(path.States[^1], time)[exit];
        return double.IsFinite(path.Miss + path.Action) ? path : null;
    }

    public double TimeAt(double step) => StartTime + (step * Step);

    /// <summary>∫|u − u′|² dt between paths to one time: the variance of ln w if one guides the other.</summary>
    public double Separation(MinimumActionPath other) =>
        Step * Shifts.Select((shift, n) => shift.Zip(other.Shifts[n], (a, b) => (a - b) * (a - b)).Sum()).Sum();

    /// <summary>Whether the path stays clear of every absorber until its last steps, and of every wall.</summary>
    public bool StaysInside(ControlledFlow flow)
    {
        for (var n = 1; n <= Steps; n++)
        {
            var gaps = flow.Distances(States[n], TimeAt(n));
            for (var k = 0; k < gaps.Length; k++)
            {
                if (gaps[k] < 0 && (k != Exit || n < Steps - EarlySteps))
                {
                    return false;
                }
            }
        }

        return true;
    }
}
