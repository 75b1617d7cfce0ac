using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// The surfaces where a root in the diffusion vanishes and takes the noise with it, as x = 0 does for sqrt(x).
/// The process cannot cross one against the drift, but a step can. The path then waits behind the edge, without that
/// noise, for the drift to bring it back, which keeps the mean right where a mirror would raise it.
/// </summary>
internal sealed class NoiselessEdges : IStepPart
{
    // A path is put this part of its overshoot inside the edge, where the formulas are defined.
    private const double Inset = 0.001;

    // So many halvings of the gap take the walk close enough to an edge for Feller's test. If they leave more than
    // the second number of it, the gap never closes.
    private const int Halvings = 16;
    private const double Closed = 0.01;

    // Beyond the variables of any model, with room for their powers.
    private const double Anywhere = 1e30;

    private readonly Problem problem;
    private readonly Surface[] surfaces;

    public NoiselessEdges(Problem problem)
    {
        static bool Silences(Expr root, Surface surface) =>
            surface.Noise.All(noise => noise.Substitute(node => node.Equals(root) ? 0 : (Expr?)null).IsZero);

        var edges =
            from root in Expr.InOrder(problem.Diffusion.SelectMany(row => row)).Where(IsRoot)
            let surface = new Surface(problem, root.Arguments[0])
            where !IsSmoothSquare(surface.Gap) && Silences(root, surface)
            select surface;
        (this.problem, surfaces) = (problem, [.. edges.Take(problem.Dimension + 1)]);
        Gaps = Array.ConvertAll(surfaces, surface => surface.Gap);
    }

    public Expr[] Gaps { get; }

    /// <summary>Whether nothing else changes while a path waits, so that the wait can be skipped in one go.</summary>
    public bool CanSkipWaits => problem.Dimension == 1 && !problem.DependsOnTime;

    /// <summary>Whether paths often come to an edge, where stepping through the wait halves a scheme's order.</summary>
    public bool AreVisited => surfaces.Any(IsVisited);

    /// <summary>The problem with each root of an edge's gap taken as 0 behind it, so that steps can go on.</summary>
    public Problem Truncated()
    {
        Expr? Truncate(Expr node) =>
            IsRoot(node) && Gaps.Contains(node.Arguments[0]) ? Expr.If(Expr.Less(0, node.Arguments[0]), node, 0) : null;
        return Gaps.Length == 0 ? problem : Problem.Build(problem.Parts with
        {
            Drift = Expr.Substitute(problem.Drift, Truncate),
            Diffusion = Array.ConvertAll(problem.Diffusion, row => Expr.Substitute(row, Truncate)),
            Calculus = Calculus.Ito,
        });
    }

    /// <summary>In a truncated problem, makes a fault of a path behind an edge that the drift points out of.</summary>
    public void AddTo(StepProgram step)
    {
        foreach (var edge in Gaps.Select(gap => new Surface(step.Problem, gap)))
        {
            Expr[] foot = [.. edge.Normal.Select((normal, i) => Expr.Variable(i) - (edge.Gap * normal))];
            var inwards = Expr.At([edge.Velocity], foot, Expr.Time)[0] + (0.5 * Expr.Abs(edge.Velocity));
            var isLost = step.Layout.Here(Expr.Less(Expr.Greater(edge.Gap, inwards), 0))[0];
            step.State = [Expr.If(isLost, double.NaN, step.State[0]), .. step.State[1..]];
        }
    }

    /// <summary>
    /// Puts back a state that lies behind an edge, unless the drift there points outwards, and returns the time that
    /// the drift would take to do so.
    /// </summary>
    public Func<double[], double, double> CreateReturn()
    {
        var places = Array.ConvertAll(surfaces, surface => new Evaluator([.. surface.Normal, surface.Gap]));
        var velocities = Array.ConvertAll(surfaces, surface => new Evaluator(surface.Velocity));
        return (state, time) =>
        {
            var delay = 0.0;
            for (var k = 0; k < places.Length; k++)
            {
                var place = places[k].Evaluate(state, time);
                if (!(place[^1] < 0))
                {
                    continue;
                }

                // The drift is carried to the edge from two points inside, where it is defined.
                double[] Moved(double times) => [.. state.Select((x, i) => x - (times * place[^1] * place[i]))];
                var back = Moved(1 + Inset);
                var near = velocities[k].At(back, time);
                var atEdge = (2 * near) - velocities[k].At(Moved(1 + (2 * Inset)), time);
                if (atEdge >= -0.5 * Math.Abs(near))
                {
                    delay += -place[^1] / Math.Max(atEdge, 0);
                    (places[k].Evaluate(back, time)[^1] > 0 ? back : Moved(2)).CopyTo(state, 0);
                }
            }

            return delay;
        };
    }

    private static bool IsRoot(Expr node) => node is { Op: Op.Power, Value: > 0, DependsOnState: true }
        && !double.IsInteger(node.Value) && node.Arguments[0].Op != Op.Abs;

    // Such as x² + y². Nothing lies behind it, and its root vanishes no more abruptly than a distance does.
    private static bool IsSmoothSquare(Expr gap) =>
        !Expr.InOrder([gap]).Exists(node => node.Op is Op.Abs or Op.Min or Op.Max or Op.If || IsRoot(node))
        && Enclosure.Of(gap)(-Anywhere, Anywhere)[0].Low >= 0;

    // Walks from the start towards the edge, halving the gap. Paths leave it alone if a boundary comes first, if the
    // gap never closes, or if the drift there is well beyond what Feller's condition asks.
    private bool IsVisited(Surface edge)
    {
        Expr[] moves = [.. edge.Normal.Select(normal => 0.5 * edge.Gap * normal)];
        var way = new Evaluator(moves);

        // A move may leap over a narrow absorber, so the boundaries' tangent planes count as well.
        Expr[] bounds = [.. problem.Absorbers, .. problem.Walls];
        var ahead = bounds.Zip(Derivatives.Along(bounds, moves), (clearance, loss) => clearance - loss);
        var (gap, boundaries) = (new Evaluator(edge.Gap), new Evaluator([.. bounds, .. ahead]));
        var (state, time) = (problem.Start, problem.StartTime);
        for (var step = 0; step < Halvings; step++)
        {
            if (boundaries.Evaluate(state, time).Any(clearance => clearance < 0))
            {
                return false;
            }

            state = [.. state.Zip(way.Evaluate(state, time), (x, move) => x - move)];
        }

        var fellerRatio = new Evaluator(edge.Velocity * edge.Gap / edge.Variance).At(state, time);
        var staysOpen = gap.At(state, time) > Closed * gap.At(problem.Start, time);
        return !staysOpen && !SingularPoint.IsRarelyVisited(fellerRatio);
    }
}
