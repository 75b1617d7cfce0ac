using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>Which row of a kernel's memory holds what, and which parameter follows the rung's own.</summary>
/// <param name="dimension">The first rows are the variables.</param>
/// <param name="noises">The number of Wiener processes.</param>
/// <param name="rungParameters">The number of parameters that the bias has.</param>
/// <param name="carried">How many of the first of those each path carries in rows of its own.</param>
/// <param name="pauses">Whether each path has its own time to stop at, which may change while it runs.</param>
internal sealed class Layout(int dimension, int noises, int rungParameters, int carried, bool pauses)
{
    /// <summary>Surfaces beyond this many share their random numbers. Few steps come near more at once.</summary>
    public const int MostExponentials = 8;

    private int reserved;

    public int Dimension => dimension;

    public int Noises => noises;

    public int RungParameters => rungParameters;

    public int CarriedParameters => carried;

    public bool Pauses => pauses;

    public int LogWeight => Dimension;

    public int Time => Dimension + 1;

    /// <summary>The shift of the step before, one row for each noise.</summary>
    public int LastShift => Time + 1;

    /// <summary>The bias's rate in the step before, if that lags.</summary>
    public int LastRate => LastShift + Noises;

    /// <summary>The parameters that each path carries, such as the shares of a mixture.</summary>
    public int Carried => LastRate + 1;

    /// <summary>The time at which the path next pauses, if it <see cref="Pauses"/>.</summary>
    public int Pause => Carried + carried;

    /// <summary>The rows up to here belong to a path; the rest are written afresh at each step.</summary>
    public int Normals => Pause + (pauses ? 1 : 0);

    public int Exponentials => Normals + Noises;

    /// <summary>Where a flagged step began: the variables, then the time.</summary>
    public int Before => Exponentials + MostExponentials;

    /// <summary>The number of rows, those that parts have reserved included.</summary>
    public int Count => Before + Dimension + 1 + reserved;

    public Expr[] State => Rows(0, Dimension);

    public Expr Now => Expr.Variable(Time);

    public Expr Step => Expr.Parameter(RungParameters);

    /// <summary>The time that no step may pass.</summary>
    public Expr Stop => pauses ? Expr.Variable(Pause) : Expr.Parameter(RungParameters + 1);

    public Expr BoundaryRefinement => Expr.Parameter(RungParameters + 2);

    public static Expr[] Rows(int first, int count) => [.. Enumerable.Range(first, count).Select(Expr.Variable)];

    public static double[] Parameters(double[] rung, BlockOrder order) =>
        [.. rung, order.Step, order.Stop, order.BoundaryRefinement];

    /// <summary>Sets rows aside for a part of the step, and gives the first.</summary>
    public int Reserve(int rows)
    {
        reserved += rows;
        return Count - rows;
    }

    /// <summary>Formulas of the problem, at the start of the step.</summary>
    public Expr[] Here(params Expr[] formulas) => Expr.At(formulas, State, Now);

    /// <summary>Formulas with each carried parameter read from the path's own row.</summary>
    public Expr[] OnPaths(Expr[] formulas) => carried == 0 ? formulas : Expr.Substitute(
        formulas,
        node => node.Op == Op.Parameter && node.Value < carried ? Expr.Variable(Carried + (int)node.Value) : null);
}
