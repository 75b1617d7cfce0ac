using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>One step of a kernel while its parts are adding their formulas to it.</summary>
/// <param name="kernel">The kernel that is being built.</param>
/// <param name="move">The scheme's step.</param>
internal sealed class StepProgram(Kernel kernel, Move move)
{
    public Problem Problem => kernel.Problem;

    public Layout Layout => kernel.Layout;

    public Expr Duration => move.Duration;

    /// <summary>The variables at the end of the step. Walls change them.</summary>
    public Expr[] State { get; set; } = move.State;

    /// <summary>The time at the end of the step.</summary>
    public Expr Time { get; } = kernel.Layout.Now + move.Duration;

    /// <summary>The path's ln w at the end of the step.</summary>
    public Expr LogWeight { get; } = Expr.Variable(kernel.Layout.LogWeight) + move.LogRatio(kernel.Layout);

    /// <summary>Stored in every lane.</summary>
    public List<Assignment> Always { get; } = [];

    /// <summary>Comparisons that normally hold. A lane where one fails is flagged for scalar code to look at.</summary>
    public List<Expr> Expected { get; } = [];

    /// <summary>Stored at least in the flagged lanes.</summary>
    public List<Assignment> WhenFlagged { get; } = [];

    /// <summary>A formula of the problem, at the end of the step.</summary>
    public Expr AtEnd(Expr formula) => Expr.At([formula], State, Time)[0];

    /// <summary>The standard exponential of a surface, counting the absorbers and then the walls.</summary>
    public Expr Exponential(int surface) => Expr.Variable(Layout.Exponentials + (surface % kernel.Exponentials));

    public VectorProgram Compile(int bits) =>
        new(OnPaths(Always), Layout.OnPaths([.. Expected]), OnPaths(WhenFlagged), bits);

    private Assignment[] OnPaths(List<Assignment> assignments)
    {
        var values = Layout.OnPaths([.. assignments.Select(item => item.Value)]);
        return [.. values.Select((value, i) => new Assignment(assignments[i].Row, value))];
    }
}
