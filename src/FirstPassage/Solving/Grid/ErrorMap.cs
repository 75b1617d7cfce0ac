using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Where the errors of the targets come from, by the method of dual weighted residuals. The backward equation gives the
/// worth z of probability at each place and time: how much it adds to the targets, as a share of them. An error counts
/// by its product with z, so the mesh becomes fine along the paths that matter, however rare they are.
/// </summary>
internal sealed class ErrorMap
{
    // In a step over which the density changes by 0.6 e-folds, the error is 1.9 to 3 times the embedded difference.
    private const double Understated = 2.5;

    // The most that a step's limit differs from its length, since the estimate holds only near that.
    private const double MostShortening = 4, MostLengthening = 30;

    private readonly GalerkinSpace space;
    private readonly FluxHistory history;
    private readonly double[] steps;
    private readonly (int Cell, int Side)[] outerCells;

    public ErrorMap(GridMarch march, OutcomeWorth outcomes)
    {
        (space, history, steps) = (march.Solver.Space, march.History, new double[march.States.Count]);
        Cells = new PlanePoint[space.Cells.Count];
        outerCells = [.. space.OpenSides.SelectMany(side => Enumerable.Range(0, Cells.Length)
            .Where(cell => space.Mesh.IsInOuterStrip(space.Cells[cell].Cell, side))
            .Select(cell => (cell, side)))];
        var (worth, last) = (space.NewVector(), march.States[^1].Density);
        GridVector.AddScaled(worth, outcomes.Unreached > 0 ? outcomes.Unreached / GridVector.Dot(last, last) : 0, last);
        for (var n = steps.Length - 1; n >= 0; n--)
        {
            var (outcome, (density, error)) = (history.Steps[n], march.States[n]);
            GridVector.AddScaled(worth, outcomes.Inside[n], space.Unity);
            if (!outcomes.Passed[n].Any(one => one != 0) && GridVector.Largest(worth) == 0)
            {
                continue;
            }

            var made = GridVector.Dot(error, worth) + GridVector.Dot(outcome.PassedError, outcomes.Passed[n]);
            steps[n] = Understated * Math.Abs(made);
            AddOuterStrips(density, worth, outcomes.Passed[n][^1]);
            march.Stepper.Retreat(outcome.Step, worth, outcomes.Passed[n]);
            AddCells(density, worth, march.Solver.Matrix, outcome.Step.Length);
        }

        AddCells(space.Start, worth, null, 1);
    }

    /// <summary>For each cell, the error that halving it along each axis would mostly remove.</summary>
    public PlanePoint[] Cells { get; }

    /// <summary>
    /// For each side, the largest share of the paths that matter that is in its outer strip at one time.
    /// </summary>
    public double[] Sides { get; } = new double[PlaneBox.Sides];

    public double InSpace => Cells.Sum(cell => cell.X + cell.Y);

    public double InTime => steps.Sum();

    /// <summary>
    /// The fewest steps that bring the error in time to an aim, which gives each step an equal part of it.
    /// </summary>
    public StepLimits Limits(double aim)
    {
        // An error may be small by chance, so each step answers for its neighbours too.
        double At(int n) => steps[Math.Clamp(n, 0, steps.Length - 1)];
        double Smoothed(int n) => Math.Max(At(n), Math.Min(At(n - 1), At(n + 1)));
        double[] roots = [.. steps.Select((_, n) => Math.Pow(Smoothed(n), 0.2))];
        var each = Math.Pow(aim / roots.Sum(), 0.25);
        double Factor(int n) =>
            double.IsNaN(each / roots[n]) ? 1 : Math.Clamp(each / roots[n], 1 / MostShortening, MostLengthening);
        return new(
            [.. history.Steps.Select(outcome => outcome.Step.End)],
            [.. history.Steps.Select((outcome, n) => outcome.Step.Length * Factor(n))]);
    }

    // The terms of the highest degree in p and in z stand for what both lack. Their product through A is the error.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCells(double[] density, double[] worth, GalerkinOperator? matrix, double duration)
    {
        var (degree, rows) = (space.Degree, space.Shape.Rows);
        var first = space.Shape.Size - degree - 1;
        for (var cell = 0; cell < Cells.Length; cell++)
        {
            var block = matrix is null ? [] : matrix.Block(cell);
            double all = 0, alongY = 0;
            for (var j = 0; j <= degree; j++)
            {
                for (var i = 0; i <= degree; i++)
                {
                    var entry = matrix is not null ? block[((first + j) * rows) + first + i] : i == j ? 1 : 0;
                    var term = Math.Abs(worth[(cell * rows) + first + i] * entry * density[(cell * rows) + first + j]);
                    (all, alongY) = (all + term, alongY + (term * (i + j) / (2 * degree)));
                }
            }

            Cells[cell] += duration * new PlanePoint(all - alongY, alongY);
        }
    }

    // Paths in a strip do not matter if they are worth nothing, or just what they would be worth when lost.
    private void AddOuterStrips(double[] density, double[] worth, double worthIfLost)
    {
        Span<double> shares = stackalloc double[PlaneBox.Sides];
        foreach (var (cell, side) in outerCells)
        {
            var own = space.Part(density, cell);
            var carried = GridVector.Dot(own, space.Part(worth, cell));
            var ifLost = worthIfLost * own[0] * space.Part(space.Unity, cell)[0];
            shares[side] += Math.Min(Math.Abs(carried), Math.Abs(carried - ifLost));
        }

        for (var side = 0; side < Sides.Length; side++)
        {
            Sides[side] = Math.Max(Sides[side], shares[side]);
        }
    }
}
