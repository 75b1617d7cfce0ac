using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>A way to solve a <see cref="Line"/>. Times count from its start.</summary>
internal interface IDensityMethod
{
    /// <summary>What the user should know about how the problem was read.</summary>
    IEnumerable<Diagnostic> Notes { get; }

    /// <summary>The values at positive times in rising order, refined until the error is under the tolerance or the work runs out.</summary>
    LogValue[] Solve(double[] times, double tolerance, WorkBudget work);

    /// <summary>The range of <see cref="Solver.Span"/>, before it is rounded.</summary>
    (double Low, double High) Span(double? depth, WorkBudget work);

    /// <summary>The probability between each of these rising times and the next. The first may be zero, and the last is not.</summary>
    BinIntegrals Integrate(double[] ends, double tolerance, WorkBudget work);

    PassageMoments Moments(WorkBudget work);

    /// <summary>E[exp(iωT)] for ω ≥ 0, and its absolute error.</summary>
    (Complex Value, double Error) Characteristic(double frequency, WorkBudget work);
}
