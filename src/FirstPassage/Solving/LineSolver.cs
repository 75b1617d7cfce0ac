using FirstPassage.Solving.Forward;
using FirstPassage.Solving.Laplace;

namespace FirstPassage.Solving;

/// <summary>Solves problems in one variable: by the Laplace transform if they do not depend on time, or else forward.</summary>
internal sealed class LineSolver : IDensitySolver
{
    public double DefaultAccuracy => Solver.Accuracy;

    /// <summary>A few seconds.</summary>
    public double FullWork => 4e8;

    /// <summary>About a tenth of a second, which a run does not notice.</summary>
    public double CheapWork => 1e7;

    public bool Supports(Problem problem) => problem.Interval is not null;

    public IDensityMethod MethodFor(Problem problem, int? exit, double tolerance)
    {
        var line = Line.Of(problem, exit);
        return line.DependsOnTime ? new ForwardMethod(line, tolerance) : new LaplaceMethod(line, tolerance);
    }
}
