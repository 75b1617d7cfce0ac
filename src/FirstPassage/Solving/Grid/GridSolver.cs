namespace FirstPassage.Solving.Grid;

/// <summary>
/// Solves problems in two variables, by the Fokker–Planck equation on a mesh that it refines for the answer.
/// </summary>
internal sealed class GridSolver : IDensitySolver
{
    /// <summary>About 1%, which is finer than most runs.</summary>
    public double DefaultAccuracy => 4e-3;

    /// <summary>Some twenty seconds. Most problems take under a fifth of it.</summary>
    public double FullWork => 1.8e9;

    /// <summary>About a third of a second.</summary>
    public double CheapWork => 3e7;

    public bool Supports(Problem problem) => problem.Dimension == 2;

    public IDensityMethod MethodFor(Problem problem, int? exit, double tolerance)
    {
        var process = PlaneProcess.Of(problem);
        return new GridMethod(process, problem.Absorbers.Length > 1 ? exit : null, tolerance);
    }
}
