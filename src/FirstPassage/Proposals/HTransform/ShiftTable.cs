using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>Turns the rungs' grids into one formula, which interpolates linearly in place and time.</summary>
internal static class ShiftTable
{
    // A rung's parameters: its first row, its steps for each unit of bending, the steps per unit time that it always
    // takes, and its time grid.
    private const int FirstRow = 0, Fineness = 1, Steady = 2, FirstOfTimes = 3;

    // With c steps for each unit of bending, the variance of ln w is about ⅔ Bending / c², so c grows as its root.
    // It has a floor, and a path takes a bounded number of steps.
    private const double LeastFineness = 0.6, MostSteps = 1e5;

    // A path always takes a few steps, and this part of those that its bending calls for, spread evenly.
    private const double FewestSteps = 3, SteadyPart = 0.3;

    // The shift's slope is followed from this deviation, as a part of the mean time, or from this bending. The rung
    // for survival has no deviation, and its weights may scatter more.
    private const double StrongNoise = 0.06, StrongBending = 1.5, StrongForSurvival = 10;

    public static BiasLadder Ladder(Problem problem, GradedMesh mesh, IReadOnlyList<CandidateRung> rungs)
    {
        var cells = mesh.Cells;
        var usesTime = rungs.Any(rung => rung.Grid.Times is not null);
        var firstRows = new Dictionary<double[][], int>();
        var parameters = new List<double[]>();
        var count = 0;
        foreach (var rung in rungs)
        {
            var (grid, timeGrid) = (rung.Grid, rung.Grid.Times ?? TimeGrid.Still);
            count += firstRows.TryAdd(grid.Rows, count) ? cells * timeGrid.Intervals : 0;

            var wanted = Math.Max(LeastFineness, Math.Sqrt(0.5 * grid.Bending));
            var fineness = Math.Min(wanted, MostSteps / (grid.Bending + 1));
            var steps = Math.Max(FewestSteps, SteadyPart * fineness * grid.Bending);
            var steady = steps / (rung.Mean - problem.StartTime);
            double[] ofTime = usesTime ? timeGrid.Parameters : [];
            parameters.Add([firstRows[grid.Rows], fineness, steady > 0 ? steady : 0, .. ofTime]);
        }

        var table = new double[4 * count];
        foreach (var (rows, first) in firstRows)
        {
            Fill(table.AsSpan(4 * first), rows);
        }

        var (place, slope) = mesh.Position();
        var time = usesTime ? TimeGrid.Position(FirstOfTimes) : 0;
        var index = Expr.Parameter(FirstRow) + (cells * Expr.Floor(time)) + Expr.Floor(place);
        Expr Entry(int column) => Expr.Lookup(table, index, column);
        Expr Column(int column) => Entry(column) + ((time - Expr.Floor(time)) * Entry(column + 2));
        Expr factor = mesh.Coordinate.NoiseFactor ?? 1, value = Column(0) + ((place - Expr.Floor(place)) * Column(1));
        var gradient = (factor * slope * Column(1)) + (factor.Derivative(Expr.Variable(0)) * value);
        var bend = problem.Diffusion[0][0] * gradient;

        // At weak noise the shift hardly changes over the distance that the noise covers, and following its slope would
        // only cost time.
        var bends = rungs.Any(rung => rung.Deviation > StrongNoise * (rung.Mean - problem.StartTime)
            || rung.Grid.Bending > (rung.Deviation > 0 ? StrongBending : StrongForSurvival));
        var (perBend, steadyRate) = (Expr.Parameter(Fineness), Expr.Parameter(Steady));
        var description = usesTime ? "conditioned on windows of time" : "exponential tilts";
        return new(description, [factor * value], [.. parameters])
        {
            StopTimes = [.. rungs.Select(rung => rung.Stop)],
            Scalings = bends ? [[bend, 1]] : [],
            Rate = bends ? Expr.Greater(perBend * Expr.Abs(bend), steadyRate) : steadyRate,
        };
    }

    // For each cell and interval of time: the value, and its differences in place, in time and in both.
    private static void Fill(Span<double> table, double[][] rows)
    {
        for (int interval = 0, at = 0; interval < Math.Max(1, rows.Length - 1); interval++)
        {
            double[] now = rows[interval], next = rows[Math.Min(interval + 1, rows.Length - 1)];
            for (var i = 0; i < now.Length - 1; i++, at += 4)
            {
                (table[at], table[at + 1]) = (now[i], now[i + 1] - now[i]);
                (table[at + 2], table[at + 3]) = (next[i] - now[i], next[i + 1] - next[i] - table[at + 1]);
            }
        }
    }
}
