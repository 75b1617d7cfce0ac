using FirstPassage.Numerics;

namespace FirstPassage.Solving.Grid;

/// <summary>Makes the spaces and solvers of one equation, with the settings that its tolerance calls for.</summary>
internal sealed class GridFactory(PlaneEquation equation, StartCloud start, double tolerance)
{
    // The work of building a cell's rules and tables, and of placing a point of the start.
    private const double CellWork = 6000, StartWork = 60;

    // The last correction of an iteration, and the error that no check shows, as shares of the tolerance.
    private const double IterationShare = 0.4, UnseenShare = 0.05;

    // At 1%, degrees 4 to 6 cost about the same. The higher ones gain as the tolerance falls.
    private readonly int degree = tolerance > 1e-3 ? 4 : 5;

    public double UnseenError => UnseenShare * tolerance;

    public GalerkinSpace Space(GridMesh mesh, WorkBudget work, int extraDegree = 0)
    {
        var nodes = start.Nodes(equation.Region, degree + extraDegree);
        work.Spend((CellWork * mesh.Cells.Length) + (StartWork * nodes.Length));
        return new(mesh, nodes, degree + extraDegree);
    }

    /// <summary>
    /// With each step in several parts, iterations and rounding get finer too, so that the check sees them.
    /// </summary>
    public StageSolver Solver(
        GalerkinSpace space, WorkBudget work, bool keepsFactors = false, bool edgesAbsorb = false, int parts = 1) =>
        new(new(space, equation, edgesAbsorb), IterationShare * tolerance / (parts * parts), work, keepsFactors);
}
