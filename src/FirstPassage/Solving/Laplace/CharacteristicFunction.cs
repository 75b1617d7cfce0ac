using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>One exit's transform on the imaginary axis.</summary>
internal static class CharacteristicFunction
{
    /// <summary>The relative errors allowed to the cells and to the cut, which is cheap to move.</summary>
    private const double Tolerance = 1e-8, CutTolerance = 1e-10;

    private const int MostCells = 100_000;

    /// <summary>E[exp(iωT)] over the paths that leave by it, and its absolute error.</summary>
    public static (Complex Value, double Error) Of(LaplaceMesh mesh, double frequency, WorkBudget work)
    {
        Complex[] lambdas = [.. Enumerable.Repeat(new Complex(0, frequency), ComplexSweep.Count)];
        var logs = new Complex[lambdas.Length];
        Complex Log(Chain chain)
        {
            var paths = new ExcursionClass(chain, work);
            paths.LogTransform(lambdas, logs);
            return logs[0] + paths.Constant;
        }

        // The cut moves out until it makes no difference whether it absorbs or reflects.
        var outer = mesh.Far == FarEnd.Absorber ? mesh.Outer : mesh.Grow(LaplaceMesh.FirstCut);
        double CutError()
        {
            var chain = mesh.Chain(outer, 0);
            var change = mesh.IsCut(outer) ? Log(chain with { Reflects = true }) - Log(chain) : 0;
            return (Complex.Exp(change) - 1).Magnitude;
        }

        while (!(CutError() < CutTolerance) && (outer < mesh.Outer || mesh.Far == FarEnd.Open))
        {
            outer = mesh.Grow(2 * outer);
        }

        Richardson size = new(), phase = new();
        bool CanHalve(int level) => level < Richardson.LeastMeshes || mesh.Size(outer, level) < MostCells;
        for (var level = 0; size.Error + phase.Error > Tolerance && CanHalve(level); level++)
        {
            var log = Log(mesh.Chain(outer, level));
            var turn = Math.IEEERemainder(log.Imaginary - phase.Value, 2 * Math.PI);
            size.Add(log.Real);
            phase.Add(level == 0 ? log.Imaginary : phase.Value + turn);
        }

        var value = Complex.Exp(new(size.Value, phase.Value));
        return (value, value.Magnitude * (size.Error + phase.Error + CutError() + mesh.EndError));
    }
}
