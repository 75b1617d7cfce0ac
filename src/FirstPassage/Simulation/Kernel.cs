using System.Collections.Concurrent;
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

    // In multiplications: a random number, and a plain step, of which one core takes about 4e9 in a minute.
    private const double DrawCost = 15, PlainStep = 200;

    private readonly ConcurrentDictionary<Probe, double[]> probed = [];

    /// <param name="problem">The problem.</param>
    /// <param name="ladder">The biases.</param>
    /// <param name="stepping">The scheme.</param>
    /// <param name="bits">The vector width; by default the processor's widest. It does not change the results.</param>
    /// <param name="slicedParts">If the stepping is sliced, the rule for absorbers and any observers.</param>
    public Kernel(
        Problem problem, BiasLadder ladder, Stepping stepping, int? bits = null, IStepPart[]? slicedParts = null)
    {
        (Problem, Ladder, Stepping, Bits) = (problem, ladder, stepping, bits ?? VectorAssembler.WidestBits);
        Timeline = new(problem, stepping.Span);
        var parameters = ladder.Rungs[0].Length;
        var carried = stepping.IsSliced ? parameters : ladder.Components;
        var pauses = stepping.IsSliced || Timeline.Breaks.Length > 0;
        Layout = new(problem.Dimension, problem.Noises, parameters, carried, pauses);

        var edges = new NoiselessEdges(problem);
        SkippedEdges = edges.CanSkipWaits && !stepping.IsSliced && edges.Gaps.Length > 0 ? edges : null;
        var stepped = SkippedEdges is null ? edges.Truncated() : problem;
        var scheme = IScheme.For(stepping.Scheme);
        Crossings = slicedParts is null ? scheme.Crossings() : null;
        IStepPart[] walls = SkippedEdges is null ? [scheme.Walls, edges] : [scheme.Walls];
        IStepPart[] parts = [.. walls, .. slicedParts ?? [Crossings!]];

        // On a line no step comes near both ends, so they can share one exponential.
        var most = problem.Interval is null ? Layout.MostExponentials : 1;
        Exponentials = Math.Min(parts.Sum(part => part.Exponentials(problem)), most);

        var move = scheme.Build(stepped, this);
        var step = new StepProgram(this, stepped, move);
        Array.ForEach(parts, part => part.AddTo(step));
        AddPath(step, move);
        AddChecks(step);
        StepCost = (step.Operations() + (DrawCost * (problem.Noises + Exponentials))) / PlainStep;
        Program = step.Compile(Bits);
    }

    public Problem Problem { get; }

    public BiasLadder Ladder { get; private set; }

    public Stepping Stepping { get; }

    public int Bits { get; }

    public Layout Layout { get; }

    public Timeline Timeline { get; }

    /// <summary>The edges from behind which scalar code puts paths back; null if steps go on behind them.</summary>
    public NoiselessEdges? SkippedEdges { get; }

    /// <summary>The work of one step, in plain steps. It is counted, not timed, so it is the same everywhere.</summary>
    public double StepCost { get; }

    /// <summary>The rule that ends paths; null if the stepping is sliced.</summary>
    public DrawnCrossings? Crossings { get; }

    public VectorProgram Program { get; }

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

    /// <summary>What <see cref="NoiseProbe"/> finds for a block's rung and step. Each is probed once.</summary>
    public double[] EffectsOfNoise(BlockOrder order) => probed.GetOrAdd(
        new(Ladder.Rungs[order.Rung], order.Seed, order.Step, order.Stop, order.BoundaryRefinement),
        _ => NoiseProbe.Effects(this, order));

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
        List<Expr> checks = [Expr.Less(step.Time, Layout.Stop - Timeline.Tick(Layout.Stop))];
        checks.AddRange((SkippedEdges?.Gaps ?? []).Select(gap => Expr.LessOrEqual(0, step.AtEnd(gap))));

        // On a line, Euler's own test of the absorber fails for a path that has run away.
        if (Stepping.Scheme != Scheme.Euler || Problem.Interval is null || Crossings is null)
        {
            checks.Add(Expr.Less(Expr.Sum(step.State.Select(Expr.Abs)), Runaway));
        }

        step.Expected.InsertRange(0, checks);
        var before = Layout.State.Append(Layout.Now);
        step.WhenFlagged.InsertRange(0, before.Select((x, i) => new Assignment(Layout.Before + i, x)));
    }

    private sealed record Probe(double[] Rung, long Seed, double Step, double Stop, double BoundaryRefinement);
}
