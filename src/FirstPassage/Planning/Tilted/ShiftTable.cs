using FirstPassage.Formulas;
using FirstPassage.Sampling;

namespace FirstPassage.Planning.Tilted;

/// <summary>Turns the rungs' grids into one formula, which interpolates linearly in place and time.</summary>
internal static class ShiftTable
{
    // A rung's parameters: its first row, its steps for each unit of bending, the steps per unit time that it always takes, and its clock.
    private const int FirstRow = 0, Fineness = 1, Steady = 2, FirstOfClock = 3;

    public static BiasLadder Ladder(Problem problem, Mesh mesh, IReadOnlyList<Rung> rungs)
    {
        var cells = mesh.Cells;
        var usesTime = rungs.Any(rung => rung.Grid.Clock is not null);
        var table = new double[4 * cells * rungs.Sum(rung => rung.Grid.Clock?.Intervals ?? 1)];
        var parameters = new List<double[]>();
        var row = 0;
        foreach (var rung in rungs)
        {
            var (grid, clock) = (rung.Grid, rung.Grid.Clock ?? Clock.Still);
            var fineness = Math.Min(Math.Max(2, Math.Sqrt(grid.Bending)), 1e5 / (grid.Bending + 1));
            var steady = 0.3 * fineness * grid.Bending / (rung.Mean - problem.StartTime);
            parameters.Add([row, fineness, steady > 0 ? steady : 0, .. usesTime ? clock.Parameters : []]);
            for (var interval = 0; interval < clock.Intervals; interval++)
            {
                double[] now = grid.Rows[interval], next = grid.Rows[Math.Min(interval + 1, grid.Rows.Length - 1)];
                for (var i = 0; i < cells; i++, row++)
                {
                    table[4 * row] = now[i];
                    table[(4 * row) + 1] = now[i + 1] - now[i];
                    table[(4 * row) + 2] = next[i] - now[i];
                    table[(4 * row) + 3] = next[i + 1] - next[i] - (now[i + 1] - now[i]);
                }
            }
        }

        Expr place = mesh.Position(), time = usesTime ? Clock.Position(FirstOfClock) : 0;
        var index = Expr.Parameter(FirstRow) + (cells * Expr.Floor(time)) + Expr.Floor(place);
        Expr Column(int column) => Expr.Lookup(table, index, column) + ((time - Expr.Floor(time)) * Expr.Lookup(table, index, column + 2));
        var shift = (mesh.Frame.NoiseFactor ?? 1) * (Column(0) + ((place - Expr.Floor(place)) * Column(1)));
        var bend = problem.Diffusion[0][0] * shift.Derivative(Expr.Variable(0));
        return new(usesTime ? "conditioned on windows of time" : "exponential tilts", [shift], [.. parameters])
        {
            StopTimes = [.. rungs.Select(rung => rung.Stop)],
            Narrows = true,
            Rate = Expr.Max(Expr.Parameter(Fineness) * Expr.Abs(bend), Expr.Parameter(Steady)),
        };
    }
}
