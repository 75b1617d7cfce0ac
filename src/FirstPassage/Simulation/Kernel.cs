using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>
/// A problem, a bias, a scheme and rules for the boundaries, compiled into one vector step: move, reflect, weigh,
/// and flag the lanes that need a closer look.
/// </summary>
internal sealed class Kernel
{
    /// <summary>A variable this large has run away for good. Its square still fits a double.</summary>
    public const double Runaway = 1e150;

    /// <param name="problem">The problem.</param>
    /// <param name="ladder">The biases.</param>
    /// <param name="stepping">The scheme.</param>
    /// <param name="bits">The vector width; by default the processor's widest. It does not change the results.</param>
    /// <param name="pausable">The parts that let paths be paused; null for paths that run to their end.</param>
    public Kernel(Problem problem, BiasLadder ladder, Stepping stepping, int? bits = null, IStepPart[]? pausable = null)
    {
        (Problem, Ladder, Stepping, Bits) = (problem, ladder, stepping, bits ?? VectorAssembler.WidestBits);
        var parameters = ladder.Rungs[0].Length;
        var carried = pausable is null ? ladder.Components : parameters;
        Layout = new(problem.Dimension, problem.Noises, parameters, carried, pauses: pausable is not null);
        Edges = new(problem);

        var scheme = IScheme.For(stepping.Scheme);
        Crossings = pausable is null ? scheme.Crossings() : null;
        IStepPart[] parts = [scheme.Walls, .. pausable ?? [Crossings!]];

        // On a line no step comes near both ends, so they can share one exponential.
        var most = problem.Interval is null ? Layout.MostExponentials : 1;
        Exponentials = Math.Min(parts.Sum(part => part.Exponentials(problem)), most);

        var move = scheme.Build(problem, ladder, Layout, stepping);
        Normals = move.Normals;
        var step = new StepProgram(this, move);
        Array.ForEach(parts, part => part.AddTo(step));
        AddPath(step, move);
        AddChecks(step);
        Program = step.Compile(Bits);
    }

    public Problem Problem { get; }

    public BiasLadder Ladder { get; private set; }

    public Stepping Stepping { get; }

    public int Bits { get; }

    public Layout Layout { get; }

    public NoiselessEdges Edges { get; }

    /// <summary>The rule that ends paths; null in a kernel whose paths can be paused.</summary>
    public DrawnCrossings? Crossings { get; }

    public VectorProgram Program { get; }

    /// <summary>The number of rows of normals that a step reads.</summary>
    public int Normals { get; }

    /// <summary>The number of rows of exponentials that a step reads.</summary>
    public int Exponentials { get; }

    /// <summary>The same compiled step, for a ladder that differs only in its rungs and their stops.</summary>
    public Kernel With(BiasLadder ladder)
    {
        var copy = (Kernel)MemberwiseClone();
        copy.Ladder = ladder;
        return copy;
    }

    public Block Run(BlockOrder order, CancellationToken cancellation = default)
    {
        using var runner = new BlockRunner(this, order);
        return runner.Run(cancellation);
    }

    // The rows that a path keeps from one step to the next.
    private void AddPath(StepProgram step, Move move)
    {
        Assignment[] kept =
        [
            .. step.State.Select((x, i) => new Assignment(i, x)),
            new(Layout.Time, step.Time),
            new(Layout.LogWeight, step.LogWeight),
            .. move.Remembered,
            .. Mixture.Update(move, Layout, Ladder.Components),
        ];
        step.Always.InsertRange(0, kept.Where(item => !item.Value.Equals(Expr.Variable(item.Row))));
    }

    // A lane is flagged at its stop, behind a noiseless edge, and when it runs away.
    private void AddChecks(StepProgram step)
    {
        List<Expr> checks = [Expr.Less(step.Time, Layout.Stop - Stepping.Tick(Problem))];
        checks.AddRange(Edges.Gaps.Select(gap => Expr.LessOrEqual(0, step.AtEnd(gap))));

        // On a line, Euler's own test of the absorber fails for a path that has run away.
        if (Stepping.Scheme != Scheme.Euler || Problem.Interval is null || Crossings is null)
        {
            checks.Add(Expr.Less(Expr.Sum(step.State.Select(Expr.Abs)), Runaway));
        }

        step.Expected.InsertRange(0, checks);
        var before = Layout.State.Append(Layout.Now);
        step.WhenFlagged.InsertRange(0, before.Select((x, i) => new Assignment(Layout.Before + i, x)));
    }
}
