using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>Which row of a kernel's memory holds what, and which parameter follows the rung's own.</summary>
/// <param name="Dimension">The first rows are the variables.</param>
/// <param name="Noises">The number of Wiener processes.</param>
/// <param name="RungParameters">The number of parameters that the bias has.</param>
/// <param name="Strands">The number of biases that it mixes, or 0.</param>
internal sealed record Layout(int Dimension, int Noises, int RungParameters, int Strands)
{
    /// <summary>Surfaces beyond this many share their random numbers.</summary>
    public const int MostExponentials = 8;

    public int LogWeight => Dimension;

    public int Time => Dimension + 1;

    /// <summary>The shift of the step before, one row for each noise.</summary>
    public int LastShift => Time + 1;

    /// <summary>The bias's rate in the step before, if that lags.</summary>
    public int LastRate => LastShift + Noises;

    /// <summary>The share of each strand of a mixture.</summary>
    public int Shares => LastRate + 1;

    /// <summary>The rows up to here belong to a path; the rest are written afresh at each step.</summary>
    public int Normals => Shares + Strands;

    public int Exponentials => Normals + (2 * Noises);

    /// <summary>Where a flagged step began: the variables, then the time.</summary>
    public int Before => Exponentials + MostExponentials;

    /// <summary>For each absorber, the three numbers of its <see cref="Bridge"/>.</summary>
    public int Bridges => Before + Dimension + 1;

    public Expr[] State => Rows(0, Dimension);

    public Expr Now => Expr.Variable(Time);

    public Expr Step => Expr.Parameter(RungParameters);

    public Expr Stop => Expr.Parameter(RungParameters + 1);

    public Expr Care => Expr.Parameter(RungParameters + 2);

    public static Expr[] Rows(int first, int count) => [.. Enumerable.Range(first, count).Select(Expr.Variable)];

    public static double[] Parameters(double[] rung, BlockOrder order) => [.. rung, order.Step, order.Stop, order.Care];

    /// <summary>Formulas of the problem, at the start of the step.</summary>
    public Expr[] Here(params Expr[] formulas) => Expr.At(formulas, State, Now);
}
