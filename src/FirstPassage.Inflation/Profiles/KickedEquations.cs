using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Inflation;

/// <summary>
/// Runs a problem's equations with their noise replaced by given kicks at given times, one path to a vector lane.
/// Between kicks each lane takes its own Cash–Karp steps, whose error control also finds the kinks of a potential.
/// So the passage time is a smooth function of the kicks, and can be differenced. Threads may share an instance.
/// </summary>
internal sealed unsafe class KickedEquations
{
    /// <summary>
    /// A lane this near in time to the absorber is carried there linearly, with an error of about 1e-12.
    /// </summary>
    private const double ArrivalTime = 1e-6;

    /// <summary>
    /// A lane whose step has shrunk to this has met values at which the equations cannot be evaluated.
    /// </summary>
    private const double ShortestStep = 1e-13;

    /// <summary>
    /// A kink costs about a hundred steps, so a lane that needs this many between two kicks has failed.
    /// </summary>
    private const int MostSteps = 20_000;

    /// <summary>
    /// φ and Π, whose errors set the step. Further variables are modes, which the longest step resolves.
    /// </summary>
    private const int Controlled = 2;

    private static readonly double[][] Stages =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [3.0 / 10, -9.0 / 10, 6.0 / 5],
        [-11.0 / 54, 5.0 / 2, -70.0 / 27, 35.0 / 27],
        [1631.0 / 55296, 175.0 / 512, 575.0 / 13824, 44275.0 / 110592, 253.0 / 4096],
    ];

    private static readonly double[] FifthOrder = [37.0 / 378, 0, 250.0 / 621, 125.0 / 594, 0, 512.0 / 1771];

    private static readonly double[] FourthOrder =
        [2825.0 / 27648, 0, 18575.0 / 48384, 13525.0 / 55296, 277.0 / 14336, 1.0 / 4];

    private readonly Problem problem;
    private readonly VectorProgram stepper, kicker;
    private readonly double longestStep, stepCost;

    // The rows of a lane, after its variables.
    private readonly int timeRow, stepRow, targetRow, busyRow, remainingRow, firstKickRow;

    /// <param name="problem">The equations, in φ, Π and perhaps more, with one absorber.</param>
    /// <param name="tolerance">The error allowed in φ and in Π in one step.</param>
    /// <param name="longestStep">The longest step.</param>
    public KickedEquations(Problem problem, double tolerance, double longestStep)
    {
        (this.problem, this.longestStep) = (problem, longestStep);
        var size = problem.Dimension;
        (timeRow, stepRow, targetRow, busyRow) = (size, size + 1, size + 2, size + 3);
        (remainingRow, firstKickRow) = (size + 4, size + 5);
        var step = Step(tolerance);
        var isIdle = Expr.Less(step.Single(assignment => assignment.Row == busyRow).Value, 1);
        stepper = new(step, [isIdle], [], VectorAssembler.WidestBits);

        // A program must expect something, and no lane is ever past its target.
        var isOnTime = Expr.LessOrEqual(Expr.Variable(timeRow), Expr.Variable(targetRow));
        kicker = new(Kick(), [isOnTime], [], VectorAssembler.WidestBits);

        // A vector of lanes passes about a dozen nodes of a formula in a nanosecond.
        stepCost = Expr.InOrder(step.Select(assignment => assignment.Value)).Count / 12.0;
    }

    /// <summary>
    /// The kick that one run gets from one noise. Kicks are numbered by time first and by noise second.
    /// </summary>
    public delegate double KickSource(int run, int kick);

    /// <summary>
    /// Finds the passage time of each run: +∞ if there is none by the horizon, and NaN if the run fails.
    /// </summary>
    /// <param name="times">The rising times of the kicks.</param>
    /// <param name="increments">The Wiener increments that the kicks stand for.</param>
    /// <param name="horizon">The time at which a run is given up.</param>
    /// <param name="passages">Receives the passage times. Its length is the number of runs.</param>
    /// <returns>The work done, in rough nanoseconds.</returns>
    public double Run(double[] times, KickSource increments, double horizon, Span<double> passages)
    {
        var rows = firstKickRow + problem.Noises;
        using var stepping = stepper.Begin(rows, []);
        using var kicking = kicker.Begin(rows, []);
        var steps = 0L;
        for (var first = 0; first < passages.Length; first += VectorProgram.Lanes)
        {
            var count = Math.Min(VectorProgram.Lanes, passages.Length - first);
            var lanes = (count + VectorProgram.Group - 1) / VectorProgram.Group * VectorProgram.Group;
            Span<double> Row(int row) => new(stepping.Rows + (row * VectorProgram.RowStride), lanes);

            void AdvanceTo(double time)
            {
                Row(targetRow).Fill(time);
                var turns = 1;
                while (stepping.Run(lanes) > 0 && turns < MostSteps)
                {
                    turns++;
                }

                // A step of 0 marks the lanes that are still busy as failed.
                for (var lane = 0; turns == MostSteps && lane < lanes; lane++)
                {
                    Row(stepRow)[lane] *= 1 - Row(busyRow)[lane];
                }

                steps += turns * lanes;
            }

            for (var i = 0; i < problem.Dimension; i++)
            {
                Row(i).Fill(problem.Start[i]);
            }

            Row(timeRow).Fill(problem.StartTime);
            Row(stepRow).Fill(longestStep);
            for (var shell = 0; shell < times.Length; shell++)
            {
                AdvanceTo(times[shell]);

                // Each program has memory of its own.
                CopyRows(stepping.Rows, kicking.Rows, busyRow);
                for (var noise = 0; noise < problem.Noises; noise++)
                {
                    var offset = (firstKickRow + noise) * VectorProgram.RowStride;
                    var row = new Span<double>(kicking.Rows + offset, lanes);
                    for (var lane = 0; lane < lanes; lane++)
                    {
                        row[lane] = lane < count ? increments(first + lane, (shell * problem.Noises) + noise) : 0;
                    }
                }

                kicking.Run(lanes);
                CopyRows(kicking.Rows, stepping.Rows, problem.Dimension);
            }

            AdvanceTo(horizon);
            for (var lane = 0; lane < count; lane++)
            {
                var remaining = Row(remainingRow)[lane];
                passages[first + lane] = Math.Abs(remaining) < ArrivalTime ? Row(timeRow)[lane] + remaining
                    : Row(stepRow)[lane] > ShortestStep ? double.PositiveInfinity
                    : double.NaN;
            }
        }

        return steps * stepCost;
    }

    private static void CopyRows(double* from, double* to, int rows) =>
        new Span<double>(from, rows * VectorProgram.RowStride).CopyTo(new(to, rows * VectorProgram.RowStride));

    private static Expr Both(Expr first, Expr second) => Expr.If(first, second, 0);

    private static Expr Combination(double[] weights, List<Expr[]> slopes, int variable) =>
        Expr.Sum(weights.Select((weight, stage) => weight * slopes[stage][variable]));

    /// <summary>
    /// One attempt at a step towards the lane's target time, or towards the absorber if that comes first.
    /// </summary>
    private Assignment[] Step(double tolerance)
    {
        Expr[] state = [.. Enumerable.Range(0, problem.Dimension).Select(Expr.Variable)];
        var (time, proposed, target) = (Expr.Variable(timeRow), Expr.Variable(stepRow), Expr.Variable(targetRow));

        // Newton's estimate of the time to the absorber. After an overshoot it is negative, and the lane steps back.
        var gap = problem.Absorbers[0];
        var approach = -Derivatives.Along([gap], problem.Drift, clock: 1)[0];
        var remaining = Expr.At([Expr.If(Expr.Less(0, approach), gap / approach, 1)], state, time)[0];
        var running = Both(Expr.Less(ShortestStep, proposed), Expr.LessOrEqual(ArrivalTime, Expr.Abs(remaining)));
        var length = Expr.Greater(Expr.Lesser(Expr.Lesser(proposed, target - time), remaining), -proposed);

        List<Expr[]> slopes = [Expr.At(problem.Drift, state, time)];
        Expr[] Advanced(double[] weights) =>
            [.. state.Select((x, i) => x + (length * Combination(weights, slopes, i)))];

        foreach (var stage in Stages)
        {
            slopes.Add(Expr.At(problem.Drift, Advanced(stage), time + (stage.Sum() * length)));
        }

        double[] difference = [.. FifthOrder.Zip(FourthOrder, (fifth, fourth) => (fifth - fourth) / tolerance)];
        Expr ErrorOf(int variable) => Expr.Abs(length * Combination(difference, slopes, variable));

        var error = Expr.Sum(Enumerable.Range(0, Controlled).Select(ErrorOf));
        var accepted = Both(running, Expr.LessOrEqual(error, 1));

        // The usual controller, with a fourth root for the fifth because it is cheaper. An error that is NaN shrinks
        // the step, and a step that was cut short by its target leaves the proposal as it was.
        var factor = Expr.Lesser(Expr.Greater(0.85 / Expr.Sqrt(Expr.Sqrt(error)), 0.2), 4);
        var resized = Expr.Lesser(factor * Expr.Abs(length), longestStep);
        var cutShort = Both(accepted, Expr.Less(length, proposed));
        var nextStep = Expr.If(running, Expr.If(cutShort, Expr.Greater(resized, proposed), resized), proposed);
        var nextTime = Expr.If(accepted, Expr.If(Expr.Less(length, target - time), time + length, target), time);
        return
        [
            .. Advanced(FifthOrder).Select((next, i) => new Assignment(i, Expr.If(accepted, next, state[i]))),
            new(timeRow, nextTime),
            new(stepRow, nextStep),
            new(busyRow, Expr.If(Both(running, Expr.Less(nextTime, target)), 1, 0)),
            new(remainingRow, remaining),
        ];
    }

    /// <summary>Moves the lanes that have reached their target time. The others have ended.</summary>
    private Assignment[] Kick()
    {
        Expr[] state = [.. Enumerable.Range(0, problem.Dimension).Select(Expr.Variable)];
        Expr[] increments = [.. Enumerable.Range(firstKickRow, problem.Noises).Select(Expr.Variable)];
        var (time, target) = (Expr.Variable(timeRow), Expr.Variable(targetRow));
        Expr Moved(int i) => state[i] + Expr.Dot(Expr.At(problem.Diffusion[i], state, time), increments);

        return [.. state.Select((x, i) => new Assignment(i, Expr.If(Expr.Less(time, target), x, Moved(i))))];
    }
}
