using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.HTransform;

/// <summary>Turns the rungs' grids into one formula, which interpolates linearly in place and time.</summary>
internal static class ShiftTable
{
    // A rung's parameters: its first row, its steps for each unit of bending, the steps per unit time that it always takes, and its clock.
    private const int FirstRow = 0, Fineness = 1, Steady = 2, FirstOfClock = 3;

    public static BiasLadder Ladder(Problem problem, Mesh mesh, IReadOnlyList<Rung> rungs)
    {
        var cells = mesh.Cells;
        var usesTime = rungs.Any(rung => rung.Grid.Clock is not null);
        var firstRows = new Dictionary<double[][], int>();
        var parameters = new List<double[]>();
        var count = 0;
        foreach (var rung in rungs)
        {
            var (grid, clock) = (rung.Grid, rung.Grid.Clock ?? Clock.Still);
            count += firstRows.TryAdd(grid.Rows, count) ? cells * clock.Intervals : 0;

            // With c steps for each unit of bending, the variance of ln w is about ⅔ Bending / c², so c grows as its root.
            var fineness = Math.Min(Math.Max(0.6, Math.Sqrt(0.5 * grid.Bending)), 1e5 / (grid.Bending + 1));
            var steady = Math.Max(3, 0.3 * fineness * grid.Bending) / (rung.Mean - problem.StartTime);
            parameters.Add([firstRows[grid.Rows], fineness, steady > 0 ? steady : 0, .. usesTime ? clock.Parameters : []]);
        }

        var table = new double[4 * count];
        foreach (var (rows, first) in firstRows)
        {
            Fill(table.AsSpan(4 * first), rows);
        }

        var (place, slope) = mesh.Position();
        var time = usesTime ? Clock.Position(FirstOfClock) : 0;
        var index = Expr.Parameter(FirstRow) + (cells * Expr.Floor(time)) + Expr.Floor(place);
        Expr Column(int column) => Expr.Lookup(table, index, column) + ((time - Expr.Floor(time)) * Expr.Lookup(table, index, column + 2));
        Expr factor = mesh.Frame.NoiseFactor ?? 1, value = Column(0) + ((place - Expr.Floor(place)) * Column(1));
        var bend = problem.Diffusion[0][0] * ((factor * slope * Column(1)) + (factor.Derivative(Expr.Variable(0)) * value));

        // At weak noise the shift hardly changes over the distance that the noise covers, and following its slope would only cost time.
        var bends = rungs.Any(rung =>
            rung.Deviation > 0.06 * (rung.Mean - problem.StartTime) || rung.Grid.Bending > (rung.Deviation > 0 ? 1.5 : 10));
        return new(usesTime ? "conditioned on windows of time" : "exponential tilts", [factor * value], [.. parameters])
        {
            StopTimes = [.. rungs.Select(rung => rung.Stop)],
            Scalings = bends ? [[bend, 1]] : [],
            Rate = bends ? Expr.Greater(Expr.Parameter(Fineness) * Expr.Abs(bend), Expr.Parameter(Steady)) : Expr.Parameter(Steady),
            RateLags = bends,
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
