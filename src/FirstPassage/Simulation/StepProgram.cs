using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>One step of a kernel while its parts are adding their formulas to it.</summary>
/// <param name="kernel">The kernel that is being built.</param>
/// <param name="problem">Its problem, in the form that is stepped.</param>
/// <param name="move">The scheme's step.</param>
internal sealed class StepProgram(Kernel kernel, Problem problem, Move move)
{
    public Problem Problem => problem;

    public Face[] Faces { get; } = Face.Of(problem);

    public Layout Layout => kernel.Layout;

    public Expr Duration => move.Duration;

    /// <summary>The variables at the end of the step. Walls change them.</summary>
    public Expr[] State { get; set; } = move.State;

    /// <summary>The same before any wall has changed them.</summary>
    public Expr[] Unreflected { get; private set; } = move.State;

    /// <summary>The time at the end of the step.</summary>
    public Expr Time { get; } = kernel.Layout.Now + move.Duration;

    /// <summary>The path's ln w at the end of the step.</summary>
    public Expr LogWeight { get; set; } = Expr.Variable(kernel.Layout.LogWeight) + move.LogRatio(kernel.Layout);

    /// <summary>Its chance of having survived by then, if absorbers take weight and not whole paths.</summary>
    public Expr Survival { get; set; } = 1;

    /// <summary>Stored in every lane.</summary>
    public List<Assignment> Always { get; } = [];

    /// <summary>Comparisons that normally hold. A lane where one fails is flagged for scalar code to look at.</summary>
    public List<Expr> Expected { get; } = [];

    /// <summary>Stored at least in the flagged lanes.</summary>
    public List<Assignment> WhenFlagged { get; } = [];

    /// <summary>A formula of the problem, at the end of the step.</summary>
    public Expr AtEnd(Expr formula) => Expr.At([formula], State, Time)[0];

    /// <summary>How far a wall pushes the path back, given how far it would if it had no holes.</summary>
    public Expr UnlessOpen(int wall, Expr push) => Faces.Where(face => face.Wall == wall)
        .Aggregate(push, (sofar, hole) => Expr.If(hole.Absorbs(this), 0, sofar));

    /// <summary>The standard exponential of a surface, counting the absorbers' faces and then the walls.</summary>
    public Expr Exponential(int surface) => Expr.Variable(Layout.Exponentials + (surface % kernel.Exponentials));

    /// <summary>Puts other standard normals in place of those drawn, in all that has been added so far.</summary>
    public void UseNormals(Expr[] normals)
    {
        var stored = Always.Concat(WhenFlagged).Select(item => item.Value);
        Expr[] all = [.. State, .. Unreflected, LogWeight, .. stored, .. Expected];
        Expr? Other(Expr node) =>
            node.Op == Op.Variable ? normals.ElementAtOrDefault((int)node.Value - Layout.Normals) : null;
        var changed = new Queue<Expr>(Expr.Substitute(all, Other));
        State = Array.ConvertAll(State, _ => changed.Dequeue());
        Unreflected = Array.ConvertAll(Unreflected, _ => changed.Dequeue());
        LogWeight = changed.Dequeue();
        foreach (var list in (List<Assignment>[])[Always, WhenFlagged])
        {
            var items = list.ConvertAll(item => item with { Value = changed.Dequeue() });
            list.Clear();
            list.AddRange(items);
        }

        Expected.Clear();
        Expected.AddRange(changed);
    }

    /// <summary>The arithmetic of one lane's step, in multiplications.</summary>
    public int Operations()
    {
        var outputs = Always.Concat(WhenFlagged).Select(item => item.Value).Concat(Expected);
        return Expr.InOrder(Layout.OnPaths([.. outputs])).Where(node => node.DependsOnState).Sum(Cost);
    }

    public VectorProgram Compile(int bits) =>
        new(OnPaths(Always), Layout.OnPaths([.. Expected]), OnPaths(WhenFlagged), bits);

    // Roughly the instructions of each operation once it is lowered, or the cycles of a slow one.
    private static int Cost(Expr node) => node.Op switch
    {
        Op.Variable => 0,
        Op.Add or Op.Multiply or Op.Abs or Op.Less or Op.LessOrEqual or Op.Equal or Op.If or Op.Floor => 1,
        Op.Min or Op.Max or Op.TwoTo or Op.Exponent => 3,
        Op.Power when double.IsInteger(node.Value) => 2,
        Op.Divide or Op.Lookup or Op.Power when node.Op != Op.Power || node.Value == 0.5 => 8,
        Op.Call => 300,
        _ => 40,
    };

    private Assignment[] OnPaths(List<Assignment> assignments)
    {
        var values = Layout.OnPaths([.. assignments.Select(item => item.Value)]);
        return [.. values.Select((value, i) => new Assignment(assignments[i].Row, value))];
    }
}
