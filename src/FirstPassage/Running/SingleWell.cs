using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Running;

/// <summary>
/// Tests whether the drift has just one well, by kicking a point harder and harder and letting it slide. A second well
/// would fill too slowly to show in the hazard of a short run, and yet could hold paths for most of their mean time.
/// </summary>
internal sealed class SingleWell(Problem problem)
{
    // Kicks come in rounds of so many, each round this much harder, for at most so many rounds.
    private const int Kicks = 16, MostRounds = 40;
    private const double Harder = 1.4;

    // The rounds after the first that leads from the well to an absorber. They climb several times as high.
    private const int FurtherRounds = 3;

    // A slide has at most so many steps, in each of which the velocity changes by at most this part of itself.
    private const int MostSteps = 20_000;
    private const double MostChange = 0.3;

    // A slide ends at this part of its top speed, or at this part of the gap that it was kicked from.
    private const double AtRest = 1e-9, AtAbsorber = 1e-3;

    // A variable is near its end within this part of its largest distance from there.
    private const double Near = 0.05;

    private readonly Evaluator[] drift = Compile(problem.Drift), walls = Compile(problem.Walls);
    private readonly Evaluator[] gaps = Compile(problem.Absorbers);
    private readonly Evaluator[][] noise = Array.ConvertAll(problem.Diffusion, Compile);
    private readonly double timeScale = 1 / new LocalRates(problem, LocalRates.FirstGuess(problem)).Typical;

    /// <summary>The time in which a kick decays by e; null unless all end in one well or an absorber.</summary>
    public double? RelaxationTime()
    {
        var random = new Random(1);
        List<double> times = [];
        double[]? bottom = null;
        var reach = new double[problem.Dimension];
        for (var (round, last) = (0, MostRounds); round <= last; round++)
        {
            for (var kick = 0; kick < Kicks; kick++)
            {
                var origin = bottom ?? problem.Start;
                var state = Kicked(origin, Math.Pow(Harder, round), random);
                if (!IsWithinWalls(state))
                {
                    continue;
                }

                if (Slide(state, At(gaps, origin)) is not { } path)
                {
                    return null;
                }

                if (path.Count == 0)
                {
                    last = bottom is null ? last : Math.Min(last, round + FurtherRounds);
                    continue;
                }

                var end = path[^1].State;
                double[] travel = [.. end.Select((x, i) => path.Max(point => Math.Abs(point.State[i] - x)))];
                reach = [.. reach.Zip(travel, Math.Max)];
                bottom ??= end;
                if (!IsNear(end, bottom, reach))
                {
                    return null;
                }

                times.Add(path.FindLast(point => !IsNear(point.State, end, travel)).Time / -Math.Log(Near));
            }
        }

        var median = times.Order().ElementAtOrDefault(times.Count / 2);
        return median > 0 ? median : null;
    }

    private static Evaluator[] Compile(Expr[] formulas) => Array.ConvertAll(formulas, each => new Evaluator(each));

    private static bool IsNear(double[] state, double[] place, double[] scales) =>
        Enumerable.Range(0, state.Length).All(i => Math.Abs(state[i] - place[i]) <= Near * scales[i]);

    private static double[] Plus(double[] a, double factor, double[] b) => [.. a.Zip(b, (x, y) => x + (factor * y))];

    private static double Norm(double[] vector) => Math.Sqrt(vector.Sum(x => x * x));

    private double[] At(Evaluator[] formulas, double[] state) =>
        Array.ConvertAll(formulas, formula => formula.At(state, problem.StartTime));

    private bool IsWithinWalls(double[] state) => At(walls, state).All(gap => gap >= 0);

    private double[] Kicked(double[] origin, double strength, Random random)
    {
        double[] draws = [.. Enumerable.Range(0, problem.Noises).Select(_ => (2 * random.NextDouble()) - 1)];
        double[] push = [.. noise.Select(row => At(row, origin).Zip(draws, (size, draw) => size * draw).Sum())];
        return Plus(origin, strength * Math.Sqrt(timeScale), push);
    }

    // Heun's steps along the drift to a point of rest. Empty if absorbed, or undefined at once; else null.
    private List<(double Time, double[] State)>? Slide(double[] state, double[] firstGaps)
    {
        List<(double Time, double[] State)> path = [(0, state)];
        var (step, topSpeed) = (MostChange * timeScale, 0.0);
        for (var tries = 0; tries < MostSteps && IsWithinWalls(state); tries++)
        {
            var velocity = At(drift, state);
            var speed = Norm(velocity);
            var isAbsorbed = At(gaps, state).Zip(firstGaps).Any(gap => gap.First <= AtAbsorber * gap.Second);
            if (isAbsorbed || !double.IsFinite(speed))
            {
                return isAbsorbed || tries == 0 ? [] : null;
            }

            topSpeed = Math.Max(topSpeed, speed);
            if (speed <= AtRest * topSpeed)
            {
                return path;
            }

            var change = Plus(At(drift, Plus(state, step, velocity)), -1, velocity);
            var isSmooth = Norm(change) <= MostChange * speed;
            if (isSmooth)
            {
                state = Plus(state, step, Plus(velocity, 0.5, change));
                path.Add((path[^1].Time + step, state));
            }

            step *= isSmooth ? 1 + (MostChange / 2) : 0.5;
        }

        return null;
    }
}
