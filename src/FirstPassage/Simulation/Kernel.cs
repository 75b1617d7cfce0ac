using System.Runtime.CompilerServices;
using FirstPassage.Estimation;
using FirstPassage.Formulas;
using FirstPassage.Formulas.Vectors;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>A problem, a bias and a scheme compiled into one vector step: move, reflect, weigh, and flag the lanes that may have ended.</summary>
internal sealed class Kernel
{
    /// <summary>A variable this large has run away for good.</summary>
    public const double Runaway = 1e150;

    private static readonly ConditionalWeakTable<Expr[], List<Kernel>> Compiled = [];

    private readonly BiasLadder? firstStrand;

    /// <param name="problem">The problem.</param>
    /// <param name="ladder">The biases.</param>
    /// <param name="stepping">The scheme.</param>
    /// <param name="bits">The vector width; by default the processor's widest. It does not change the results.</param>
    public Kernel(Problem problem, BiasLadder ladder, Stepping stepping, int? bits = null)
    {
        (Problem, Ladder, Stepping, Bits) = (problem, ladder, stepping, bits ?? VectorAssembler.WidestBits);
        Layout = new(problem.Dimension, problem.Noises, ladder.Rungs[0].Length, ladder.Strands);
        firstStrand = ladder.Strands > 0 ? Mixture.FirstStrand(ladder) : null;
        Edges = new(problem);
        var euler = stepping.Scheme == Scheme.Euler;
        var move = euler ? EulerScheme.Build(problem, ladder, Layout) : RungeKuttaScheme.Build(problem, ladder, Layout, new(problem, ladder, Layout, stepping));

        // Euler's steps are many and seldom near an absorber, so it draws exponentials only for flagged lanes.
        // In one dimension no step comes near both ends, so they can share one.
        Normals = move.Normals;
        Exponentials = euler ? 0 : problem.Interval is not null ? 1 : Math.Min(problem.Absorbers.Length + problem.Walls.Length, Layout.MostExponentials);

        var time = Layout.Now + move.Duration;
        var state = move.State;
        for (var i = 0; i < problem.Walls.Length; i++)
        {
            var wall = new Surface(problem, problem.Walls[i]);
            state = !euler ? Reflection.Bridge(wall, Layout, state, time, move.Duration, Exponential(problem.Absorbers.Length + i))
                : problem.Interval is { } line ? [Reflection.Mirror(line, state[0], time)]
                : Reflection.Mirror(wall, Layout, state, time);
        }

        List<Assignment> always = [.. state.Select((x, i) => new Assignment(i, x)), new(Layout.Time, time)];
        always.Add(new(Layout.LogWeight, Expr.Variable(Layout.LogWeight) + move.LogRatio(Layout)));
        always.AddRange(move.Shift.Select((shift, j) => new Assignment(Layout.LastShift + j, shift)).Where(shift => !euler && shift.Value.DependsOnState));
        always.AddRange(move.NextRate is { } rate ? [new(Layout.LastRate, rate)] : []);

        List<Assignment> whenFlagged = [.. Layout.State.Append(Layout.Now).Select((x, i) => new Assignment(Layout.Before + i, x))];
        List<Expr> expected = [Expr.Less(time, Layout.Stop - stepping.Tick(problem)), .. Expr.At(Edges.Gaps, state, time).Select(gap => Expr.LessOrEqual(0, gap))];
        if (!euler || problem.Interval is null)
        {
            expected.Add(Expr.Less(Expr.Sum(state.Select(Expr.Abs)), Runaway));
        }

        for (var i = 0; i < problem.Absorbers.Length; i++)
        {
            var surface = new Surface(problem, problem.Absorbers[i]);
            Expr before = Layout.Here(surface.Gap)[0], after = Expr.At([surface.Gap], state, time)[0];
            var variance = Layout.Here(surface.Variance)[0] * move.Duration;
            expected.AddRange(euler && problem.Interval is { } line
                ? Clear(line.Lower?.Exit == i ? line.Lower : line.Upper!, line.Lower?.Exit == i, state[0], time)
                : [Expr.Less(0.5 * variance * (euler ? Bridge.Negligible : Exponential(i)), before * after)]);
            whenFlagged.AddRange(new[] { before, after, variance }.Select((value, k) => new Assignment(Layout.Bridges + (3 * i) + k, value)));
        }

        always = [.. always.Where(item => !item.Value.Equals(Expr.Variable(item.Row))), .. Mixture.Update(move, Layout)];
        Program = new(Mixture.OnPaths(always, Layout), Mixture.OnPaths(expected, Layout), Mixture.OnPaths(whenFlagged, Layout), Bits);
    }

    public Problem Problem { get; }

    public BiasLadder Ladder { get; private set; }

    public Stepping Stepping { get; }

    public int Bits { get; }

    public Layout Layout { get; }

    public NoiselessEdges Edges { get; }

    public VectorProgram Program { get; }

    /// <summary>The number of rows of each kind of noise that a step reads.</summary>
    public int Normals { get; }

    public int Exponentials { get; }

    /// <summary>A kernel, compiled only once for ladders that share their array of shifts and so differ at most in their rungs.</summary>
    public static Kernel For(Problem problem, BiasLadder ladder, Stepping stepping)
    {
        var known = Compiled.GetOrCreateValue(ladder.Shift);
        lock (known)
        {
            var kernel = known.Find(old => old.Problem == problem && old.Stepping == stepping && old.Ladder.Rate.Equals(ladder.Rate)
                && old.Ladder.IsManual == ladder.IsManual && old.Ladder.RateLags == ladder.RateLags && old.Layout.RungParameters == ladder.Rungs[0].Length);
            if (kernel is null)
            {
                known.Add(kernel = new(problem, ladder, stepping));
            }

            var copy = (Kernel)kernel.MemberwiseClone();
            copy.Ladder = ladder;
            return copy;
        }
    }

    public Block Run(BlockOrder order, CancellationToken cancellation = default)
    {
        if (firstStrand is not null && Ladder.Rungs[order.Rung][0] == 1)
        {
            return For(Problem, firstStrand with { Rungs = Ladder.Rungs }, Stepping).Run(order, cancellation);
        }

        using var runner = new BlockRunner(this, order);
        return runner.Run(cancellation);
    }

    // On a line, a crossing is negligible if both ends of an Euler step are clear of the absorber by this margin.
    private Expr[] Clear(End end, bool isLower, Expr after, Expr time)
    {
        var noise = Problem.Diffusion[0][0];
        var margin = (isLower ? 1 : -1) * Expr.Sqrt(0.5 * Bridge.Negligible * Layout.Step) * Layout.Here(Problem.Inside(Expr.Sqrt(noise * noise)))[0];
        Expr Test(Expr x, Expr at) => Expr.At([end.Position], [], at)[0] + margin is var limit && isLower ? Expr.Less(limit, x) : Expr.Less(x, limit);
        return end.Position.IsConstant
            ? [Test(isLower ? Expr.Lesser(Layout.State[0], after) : Expr.Greater(Layout.State[0], after), time)]
            : [Test(Layout.State[0], Layout.Now), Test(after, time)];
    }

    private Expr Exponential(int surface) => Expr.Variable(Layout.Exponentials + (surface % Exponentials));
}
